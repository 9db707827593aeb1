// Canvases, and a chart's frame: scales, ticks and labelled axes.
"use strict";

const FONT = "14px system-ui, sans-serif";
const COMPACT = { notation: "compact", maximumSignificantDigits: 3 };

// Clears the canvas, and returns a context that draws in CSS pixels.
function freshCanvas(canvas, height) {
  canvas.style.height = `${height}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = FONT;
  pen.textBaseline = "middle";
  return pen;
}

function write(pen, text, x, y, align, ink = "soft", widest = undefined) {
  pen.fillStyle = colour(ink);
  pen.textAlign = align;
  pen.fillText(text, x, y, widest);
}

function fill(pen, name, x, y, width, height) {
  pen.fillStyle = colour(name);
  pen.fillRect(x, y, width, height);
}

// Round numbers in an axis's range, about `count` of them.
function ticks({ from, to, whole }, count) {
  const rough = (to - from) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(power * [1, 2, 5, 10].find(n => n * power >= rough), whole ? 1 : 0);
  const found = [];
  for (let n = Math.ceil(from / step); n * step <= to; n++) found.push(n * step + 0);
  return found;
}

// An axis has `from`, `to`, a `label`, and perhaps `whole` (numbers only) or `bare` (no ticks).
class Chart {
  constructor(canvas, height, across, up, left = 76) {
    const pen = this.pen = freshCanvas(canvas, height);
    Object.assign(this, { across, up, left, top: 8, bottom: height - 46 });
    this.right = Math.max(canvas.clientWidth - 14, left + 1);

    for (const value of ticks(across, Math.max((this.right - left) / 80, 2))) {
      fill(pen, "soft", this.x(value), this.bottom, 1, 5);
      write(pen, grouped(value), this.x(value), this.bottom + 16, "center");
    }
    for (const value of up.bare ? [] : ticks(up, (this.bottom - this.top) / 40)) {
      fill(pen, "rule", left, this.y(value), this.right - left, 1);
      const text = value < 1e5 ? grouped(value) : value.toLocaleString("en", COMPACT);
      write(pen, text, left - 6, this.y(value), "right");
    }
    fill(pen, "soft", left, this.bottom, this.right - left, 1);
    write(pen, across.label, (left + this.right) / 2, height - 10, "center", "ink");
    pen.save();
    pen.rotate(-Math.PI / 2);
    write(pen, up.label, -(this.top + this.bottom) / 2, 9, "center", "ink");
    pen.restore();
  }

  x(value) {
    const { from, to } = this.across;
    return this.left + (value - from) / (to - from) * (this.right - this.left);
  }

  y(value) {
    const { from, to } = this.up;
    return this.bottom - (value - from) / (to - from) * (this.bottom - this.top);
  }

  valueAt(x) {
    const { from, to } = this.across;
    return from + clamp((x - this.left) / (this.right - this.left), 0, 1) * (to - from);
  }
}
