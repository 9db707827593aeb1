// The charts against time: each fault as a dot at its page, and three rates by process.
"use strict";

const KINDS = {
  zero: ["green", "filled with zeros", "●"],
  file: ["sky", "read from a file", "◆"],
  swap: ["red", "read from swap", "■"],
  cached: ["grey", "in memory already", "▲"],
  protection: ["pink", "copy on write, or first write", "▼"],
  invalid: ["ink", "not allowed", "✖"],
  handled: ["orange", "given to the program's handler", "✚"],
  hit: ["blue", "hit", "○"],
};
const MOST_SYMBOLS = 600;  // more dots than this are plain squares
const LONGEST_GAP = 256;   // pages; a longer stretch with no fault is left out of the picture

// Stack the pages that faulted, lowest first, as a band for each region of each process.
function stackBands(dots) {
  const touched = new Map(), bands = [];
  for (const [, space, page, , region] of dots) touched.set(space * 2 ** 20 + page, region);
  const rows = new Map();
  let previous = -Infinity;
  for (const key of Float64Array.from(touched.keys()).sort()) {
    const space = Math.floor(key / 2 ** 20), region = touched.get(key);
    let band = bands.at(-1);
    if (band?.space !== space || band.region !== region)
      bands.push(band = { space, region, rows: 0, first: key % 2 ** 20 });
    band.rows += band.rows && key - previous <= LONGEST_GAP ? key - previous : 1;
    band.last = key % 2 ** 20;
    rows.set(key, [band, band.rows - 0.5]);
    previous = key;
  }
  // A small region is stretched until its name fits.
  const total = bands.reduce((sum, band) => sum + band.rows, 0);
  let height = 0;
  for (const band of bands) {
    band.from = height;
    band.to = height += Math.max(band.rows, bands.length <= 10 ? total * 0.065 : 0);
  }
  const rowOf = (space, page) => {
    const [band, row] = rows.get(space * 2 ** 20 + page);
    return band.from + row / band.rows * (band.to - band.from);
  };
  return { bands, height: height || 1, rows: dots.map(([, space, page]) => rowOf(space, page)) };
}

class Timeline {
  constructor(data, narrator, goToTime) {
    Object.assign(this, { data, narrator, now: 0 });
    this.unit = data.string ? 1 : data.time < 2e6 ? 1e3 : 1e6;
    const label = data.string ? "reference" : `time (${this.unit === 1e3 ? "ms" : "s"})`;
    this.whole = { from: 0, to: (data.time + 1) / this.unit, label, whole: Boolean(data.string) };
    this.across = this.whole;
    this.choose(undefined);
    this.listen(goToTime);
  }

  choose(space) {
    this.space = space;
    this.dots = this.data.dots.filter(dot => space === undefined || dot[1] === space);
    this.stack = stackBands(this.dots);
    const present = new Set(this.dots.map(dot => dot[3]));
    fillLegend(byId("plot-legend"),
               Object.keys(KINDS).filter(kind => present.has(kind)).map(kind => KINDS[kind]));
  }

  zoom(across) {
    this.across = across;
    byId("unzoom").hidden = across === this.whole;
    this.draw();
  }

  listen(goToTime) {
    const canvas = byId("plot"), selection = byId("selection");
    let start = null;
    canvas.onpointerdown = event => {
      start = event.offsetX;
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = ({ offsetX }) => {
      if (start === null) return;
      this.place(selection, Math.min(start, offsetX), Math.abs(offsetX - start));
    };
    canvas.onpointercancel = () => { start = null; selection.hidden = true; };
    canvas.onpointerup = ({ offsetX }) => {
      if (start === null) return;
      const [from, to] = [start, offsetX].map(x => this.chart.valueAt(x)).sort((a, b) => a - b);
      if (Math.abs(offsetX - start) < 6) goToTime(Math.round(from * this.unit));
      else if ((to - from) * this.unit > 2) this.zoom({ ...this.whole, from, to });
      canvas.onpointercancel();
    };
    byId("unzoom").onclick = () => this.zoom(this.whole);
    showTips(canvas, (x, y) => {
      const band = this.stack.bands.find(b => this.chart.y(b.to) <= y && y < this.chart.y(b.from));
      return band && !this.data.string && `${this.narrator.process(band.space)}: ${band.region}, ` +
                                          `pages ${hex(band.first)} to ${hex(band.last)}`;
    });
  }

  place(overlay, left, width) {
    const { top, bottom } = this.chart;
    overlay.hidden = false;
    overlay.style.cssText =
      `left:${left}px; width:${width}px; top:${top}px; height:${bottom - top}px`;
  }

  showCursor(time) {
    const x = this.chart.x((this.now = time) / this.unit);
    this.place(byId("cursor"), x - 1, 2);
    byId("cursor").hidden = x < this.chart.left || x > this.chart.right;
  }

  draw() {
    const up = { from: 0, to: this.stack.height, bare: true, label: "page" };
    const several = this.space === undefined && this.data.processes > 1;
    if (!this.data.string) up.label = several ? "pages of each process" : "page, by address";
    this.chart = new Chart(byId("plot"), this.data.string ? 280 : 440, this.across, up,
                           several ? 190 : 120);
    this.drawBands(several);
    this.drawDots();
    this.showCursor(this.now);
    if (!this.data.string) this.drawRates();
  }

  drawBands(several) {
    const { chart, narrator } = this, { pen, left, right } = chart, groups = [];
    const byProcess = several && this.stack.bands.length > 10;
    for (const band of this.stack.bands) {
      if (byProcess && groups.at(-1)?.space === band.space) groups.at(-1).to = band.to;
      else groups.push({ ...band });
    }
    let lowest = Infinity;
    const name = (text, y) => {
      if (lowest - y >= 15) write(pen, text, left - 8, lowest = y, "right", "ink", left - 32);
    };
    groups.forEach((group, i) => {
      const top = chart.y(group.to), bottom = chart.y(group.from);
      if (i % 2) fill(pen, "faint", left, top, right - left, bottom - top);
      if (this.data.string)
        for (let n = 0; n < group.rows; n++)
          name(narrator.label(group.first + n), chart.y(group.from + n + 0.5));
      else if (bottom - top > 6)
        name([several && narrator.process(group.space), !byProcess && group.region]
          .filter(Boolean).join(" "), (top + bottom) / 2);
    });
  }

  drawDots() {
    const { chart, dots, unit } = this, { pen } = chart, { from, to } = this.across;
    const shown = [...dots.keys()]
      .filter(i => from <= dots[i][0] / unit && dots[i][0] / unit <= to);
    const size = shown.length > 30000 ? 1.2 : shown.length > 5000 ? 2 : 3.2;
    let last = null;
    pen.textAlign = "center";
    pen.font = `${shown.length > 100 ? 11 : 19}px sans-serif`;
    for (const i of shown) {
      const [time, , , kind] = dots[i], x = chart.x(time / unit), y = chart.y(this.stack.rows[i]);
      if (kind !== last) pen.fillStyle = colour(KINDS[last = kind][0]);
      if (shown.length <= MOST_SYMBOLS) pen.fillText(KINDS[kind][2], x, y);
      else pen.fillRect(x - size / 2, y - size / 2, size, size);
    }
  }

  drawRates() {
    const { width, faults, hand, resident } = this.data.series, { narrator } = this;
    const bins = Math.floor(this.data.time / width) + 1;
    const spaces = Object.keys(this.data.spaces).map(Number)
      .filter(space => (this.space ?? space) === space && (hand[space] || resident[space]));
    const rate = counts => Array.from({ length: bins }, (_, n) => (counts?.[n] ?? 0) * 1e6 / width);
    const level = (levels, last = 0) =>
      Array.from({ length: bins }, (_, n) => last = levels?.[n] ?? last);

    this.drawStacked("fault-rate", "faults a second", spaces, spaces.map(s => rate(faults[s])));
    this.drawStacked("resident", "pages", spaces, spaces.map(s => level(resident[s])));
    this.drawStacked("hand-speed", "frames a second", spaces, spaces.map(s => rate(hand[s])));
    fillLegend(byId("rates-legend"), spaces.slice(0, 2 * SERIES.length)
      .map(space => [narrator.colourOf(space), narrator.process(space)]));
    if (spaces.length > SERIES.length)
      byId("rates-legend").append("The colours repeat. Point at a chart for the names.");
  }

  drawStacked(id, label, spaces, series) {
    const step = this.data.series.width / this.unit, { narrator } = this;
    const sums = (series[0] ?? [])
      .map((_, n) => series.reduce((sum, values) => sum + values[n], 0));
    const chart = new Chart(byId(id), 230, this.across,
                            { from: 0, to: largest(sums) * 1.05 || 1, label, whole: true });
    const edge = n => Math.round(clamp(chart.x(n * step), chart.left, chart.right));
    sums.forEach((_, n) => series.reduce((below, values, i) => {
      const top = chart.y(below + values[n]);
      if (values[n]) fill(chart.pen, narrator.colourOf(spaces[i]), edge(n), top,
                          edge(n + 1) - edge(n), chart.y(below) - top);
      return below + values[n];
    }, 0));
    showTips(byId(id), x => {
      const n = Math.floor(chart.valueAt(x) / step);
      return spaces.map((space, i) => series[i][n] &&
        `${narrator.process(space)}: ${grouped(Math.round(series[i][n]))}`)
        .filter(Boolean).slice(0, 12).join("\n");
    });
  }
}
