// The player's pictures: the frames, one process's pages, and the swap disk.
"use strict";

const PANEL_HEIGHT = 380;
const MOST_ON_CLOCK = 32;
const LARGEST_CELL = 46;

// Square cells in rows, as large as `count` of them can be in the box.
class Grid {
  constructor(pen, top, width, size, count) {
    Object.assign(this, { pen, top, size, count, columns: Math.max(Math.floor(width / size), 1) });
    this.bottom = top + Math.ceil(count / this.columns) * size;
  }

  static sizeFor(counts, width, height) {
    let size = LARGEST_CELL;
    const rows = () => counts.reduce((sum, n) => sum + Math.ceil(n / Math.floor(width / size)), 0);
    while (size > 0.1 && rows() * size > height) size = size > 2 ? size - 1 : size * 0.8;
    return size;
  }

  corner(index) {
    const { columns, size } = this;
    return [index % columns * size, this.top + Math.floor(index / columns) * size];
  }

  // Of the lines of text, as many are written as fit.
  paint(index, name, ...lines) {
    const { pen, size } = this, [x, y] = this.corner(index), side = size - (size > 5 ? 1.5 : 0);
    fill(pen, name, x, y, side, side);
    if (size < 24) return;
    pen.fillStyle = name === "faint" ? colour("soft") : name === "blue" ? "#fff" : "#000";
    pen.textAlign = "center";
    lines.slice(0, size < 36 ? 1 : 2).forEach((text, i, { length }) =>
      pen.fillText(text, x + side / 2, y + side / 2 + 9 + (i - length / 2) * 16, side - 3));
  }

  outline(index) {
    const [x, y] = this.corner(index), side = Math.max(this.size - 3, 6);
    for (const [name, width] of [["card", 6], ["ink", 3]]) {
      this.pen.strokeStyle = colour(name);
      this.pen.lineWidth = width;
      this.pen.strokeRect(x + 1, y + 1, side, side);
    }
  }

  at(x, y) {
    const column = Math.floor(x / this.size);
    const index = Math.floor((y - this.top) / this.size) * this.columns + column;
    return y >= this.top && column < this.columns && index < this.count ? index : undefined;
  }
}

const PAGE_STATES = [
  ["faint", "untouched"], ["blue", "resident"], ["pink", "shared"], ["orange", "in swap"],
  ["grey", "dropped clean"],
];
const [UNTOUCHED, RESIDENT, SHARED, IN_SWAP, WAS_DROPPED] = PAGE_STATES.keys();

const BIT_STATES = [
  ["sky", "neither"], ["blue", "A accessed"], ["yellow", "D dirty"], ["red", "both"],
  ["grey", "? not looked at yet"], ["faint", "free"],
];

const bitText = (value, letter) => value === null ? "?" : value ? letter : "–";

class Panels {
  constructor(data, narrator) {
    this.narrator = narrator;
    this.isString = Boolean(data.string);
    const limit = (data.string ?? data.boot).frames;
    this.frameCount = Math.max(data.frames, limit <= 256 ? limit : 1);
    this.asClock = this.frameCount <= MOST_ON_CLOCK;
    byId(this.asClock ? "frames" : "clock").remove();
    if (!this.asClock) fillLegend(byId("frames-legend"), [...BIT_STATES, ["ink", "hand", "▶"]]);
    else byId("frames-legend").append("Outside each frame is its number. Inside: A accessed, " +
                                      "D dirty, – clear, ? not looked at yet.");
    fillLegend(byId("pages-legend"), PAGE_STATES);
    fillLegend(byId("swap-legend"), [["orange", "the only copy"], ["sky", "also in a frame"]]);
  }

  draw(machine, chosenSpace) {
    const event = machine.event ?? {};
    // The hand is drawn on the frame that it is dealing with, and then where it has come to rest.
    const dealing = event.event === "hand" ||
                    (machine.previous?.event === "hand" && machine.previous.frame === event.frame);
    const hand = dealing ? event.frame : machine.hand;
    const current = event.frames ?? (event.frame === undefined ? [] : [event.frame]);
    const subject = this.subject(machine, event);

    byId("frames-count").textContent = `${grouped(machine.frames.filter(Boolean).length)} in use`;
    if (this.asClock) this.drawClock(machine, hand, current);
    else this.drawFrames(machine, hand, current);
    this.drawPages(machine, chosenSpace ?? subject.space, subject);
    this.drawSwap(machine, event);
  }

  // The page that the event is about, or at least the process.
  subject(machine, event) {
    const space = machine.spaceOfPid.get(event.pid);
    if (event.event === "fault") return { space, page: Math.floor(event.address / PAGE_SIZE) };
    if (event.space !== undefined) return event;
    const found = identity(machine.before ?? machine.frames[event.frames?.[0]]);
    if (found.space !== undefined) return found;
    return { space: space ?? [...machine.spaces.keys()].at(-1) };
  }

  describeFrame(machine, number) {
    const frame = machine.frames[number];
    if (!frame) return `frame ${number}: free`;
    const seen = value => value === null ? "not seen yet" : value ? "set" : "clear";
    return `frame ${number}: ${this.narrator.page(identity(frame))}\n` +
           `accessed: ${seen(frame.accessed)}, dirty: ${seen(frame.dirty)}`;
  }

  // The last digits of a page's number are enough to tell it from its neighbours.
  shortLabel({ space, page }) {
    if (space === undefined) return "cache";
    return this.isString ? this.narrator.label(page) : page.toString(16).slice(-3);
  }

  drawClock(machine, hand, current) {
    const count = this.frameCount, outer = 168;
    const sine = Math.sin(Math.PI / Math.max(count, 2));
    const radius = Math.min(48, outer * sine / (1 + sine) - 1.5), ring = outer - radius;
    const roomy = radius > 17; // enough for a page's name above its bits
    const at = (number, distance, angle = 2 * Math.PI * number / count) =>
      `translate(${distance * Math.sin(angle)} ${-distance * Math.cos(angle)})`;
    const parts = Array.from({ length: count }, (_, number) => {
      const frame = machine.frames[number];
      const label = frame && roomy ? this.shortLabel(identity(frame)) : "";
      const bit = (name, letter, side) => make("text", {
        class: `${name} ${frame[name] ? "on" : "off"}`, x: side * radius * (roomy ? 0.27 : 0.4),
        y: roomy ? radius * 0.42 : 0, "font-size": roomy ? Math.max(radius * 0.45, 12) : 14,
      }, bitText(frame[name], letter));
      const ink = frame ? this.narrator.colourOf(identity(frame).space) : "rule";
      return make("g", {},
        make("text", { class: "number", transform: at(number, outer + 12) }, number),
        make("g", { class: `frame ${current.includes(number) ? "current" : ""}`,
                    transform: at(number, ring) },
          make("title", {}, this.describeFrame(machine, number)),
          make("circle", { r: radius, stroke: colour(ink) }),
          make("text", { class: "page", y: -radius * 0.22,
                         "font-size": radius * Math.min(0.7, 2.3 / (label.length || 1)) }, label),
          ...frame ? [bit("accessed", "A", -1), bit("dirty", "D", 1)] : []));
    });
    const tip = radius - ring + 4;
    if (hand !== null) parts.push(make("path", {
      class: "hand", "data-frame": hand, transform: `rotate(${360 * hand / count})`,
      d: `M-3 6V${tip + 18}H-10L0 ${tip}L10 ${tip + 18}H3V6Z`,
    }));
    byId("clock").replaceChildren(...parts);
  }

  singleGrid(canvas, count) {
    const width = canvas.clientWidth, size = Grid.sizeFor([count], width, PANEL_HEIGHT - 10);
    return new Grid(freshCanvas(canvas, PANEL_HEIGHT), 10, width, size, count);
  }

  drawFrames(machine, hand, current) {
    const grid = this.singleGrid(byId("frames"), this.frameCount);
    for (let number = 0; number < this.frameCount; number++) {
      const frame = machine.frames[number];
      const label = frame && this.shortLabel(identity(frame));
      if (!frame) grid.paint(number, "faint");
      else if (frame.accessed === null) grid.paint(number, "grey", "?", label);
      else grid.paint(number, BIT_STATES[frame.accessed + 2 * frame.dirty][0],
                      `${bitText(frame.accessed, "A")} ${bitText(frame.dirty, "D")}`, label);
    }
    current.forEach(number => grid.outline(number));
    if (hand !== null) {
      const [x, y] = grid.corner(hand);
      grid.pen.font = "22px sans-serif";
      write(grid.pen, "▶", Math.max(x, 6), y + grid.size / 2, "center", "ink");
    }
    showTips(byId("frames"), (x, y) =>
      grid.at(x, y) !== undefined && this.describeFrame(machine, grid.at(x, y)));
  }

  pageState(machine, place) {
    if (!place) return UNTOUCHED;
    if (place.frame === undefined) return place.dropped ? WAS_DROPPED : IN_SWAP;
    return machine.frames[place.frame]?.mappings.length > 1 ? SHARED : RESIDENT;
  }

  drawPages(machine, id, subject) {
    const canvas = byId("pages"), pen = freshCanvas(canvas, PANEL_HEIGHT), heading = 21;
    const { regions: all, pages } = machine.spaces.get(id) ?? { regions: [], pages: new Map() };
    const page = subject.space === id ? subject.page : undefined;
    const near = Math.max(all.findIndex(region => page < region.end), 0);
    const regions = all.slice(clamp(near - 5, 0, Math.max(all.length - 10, 0))).slice(0, 10);
    const lengths = regions.map(region => region.end - region.first);
    const size = Grid.sizeFor(lengths, canvas.clientWidth, PANEL_HEIGHT - heading * regions.length);
    const tally = PAGE_STATES.map(() => 0);
    let top = 0;

    const grids = regions.map((region, i) => {
      const name = `${region.name}: ${some(lengths[i], "page")} from ${hex(region.first)}`;
      if (!this.isString) write(pen, name, 0, top + 11, "left");
      const grid = new Grid(pen, top + heading, canvas.clientWidth, size, lengths[i]);
      if (size < 4) fill(pen, "faint", 0, grid.top, grid.columns * size, grid.bottom - grid.top);
      for (let n = 0; size >= 4 && n < grid.count; n++)
        grid.paint(n, "faint", this.shortLabel({ space: id, page: region.first + n }));
      top = grid.bottom;
      return grid;
    });
    const locate = number => {
      const i = regions.findIndex(region => region.first <= number && number < region.end);
      return [grids[i], number - regions[i]?.first];
    };
    for (const [number, place] of pages) {
      const state = this.pageState(machine, place), [grid, index] = locate(number);
      tally[state]++;
      grid?.paint(index, PAGE_STATES[state][0], this.shortLabel({ space: id, page: number }));
    }
    const [grid, index] = locate(page);
    grid?.outline(index);

    const whose = id === undefined || this.isString ? "" : ` of ${this.narrator.process(id)}`;
    byId("pages-title").textContent = `Pages${whose}`;
    byId("pages-count").textContent =
      `${grouped(tally[RESIDENT] + tally[SHARED])} resident, ${grouped(tally[IN_SWAP])} in swap` +
      (all.length > regions.length ? `; ${regions.length} of ${all.length} regions` : "");
    showTips(canvas, (x, y) => {
      const i = grids.findLastIndex(each => each.at(x, y) !== undefined);
      if (i < 0) return "";
      const number = regions[i].first + grids[i].at(x, y), place = pages.get(number);
      const where = place?.frame !== undefined ? `, frame ${place.frame}`
                                               : place?.slot ? `, slot ${place.slot}` : "";
      return `page ${this.narrator.label(number)}: ` +
             PAGE_STATES[this.pageState(machine, place)][1] + where;
    });
  }

  drawSwap(machine, event) {
    const slots = [...machine.slots], grid = this.singleGrid(byId("swap"), slots.length);
    const cached = new Set(machine.frames.map(frame => frame?.slot));
    slots.forEach(([slot, page], i) =>
      grid.paint(i, cached.has(slot) ? "sky" : "orange", this.shortLabel(page)));
    slots.forEach(([slot], i) => {
      if (event.slot && event.slot <= slot && slot < event.slot + (event.frames?.length ?? 1))
        grid.outline(i);
    });
    if (!slots.length) write(grid.pen, "Nothing is in swap.", 0, 20, "left");
    byId("swap-count").textContent = `${some(slots.length, "slot")} in use`;
    showTips(byId("swap"), (x, y) => {
      const [slot, page] = slots[grid.at(x, y)] ?? [];
      return page && `slot ${slot}: ${this.narrator.page(page)}`;
    });
  }
}
