// The table that lectures draw, made by replaying the trace: a column a reference, a row a frame.
"use strict";

const MOST_COLUMNS = 400, MOST_ROWS = 32;

class LectureTable {
  constructor(history, narrator, frameCount, goTo) {
    this.columns = LectureTable.replay(history);
    const { columns } = this, rows = Math.min(frameCount, MOST_ROWS);
    const frames = columns.flatMap(column => column.frames.filter(Boolean));
    const hasHand = columns.some(column => column.hand !== null);
    const hasAccessed = hasHand || new Set(frames.map(frame => frame.accessed)).size > 1;
    const label = page => page === undefined ? "" : narrator.label(page);
    const frameText = (column, number) => {
      const frame = column.frames[number];
      return (hasHand && number === (column.hand ?? 0) ? "▸" : "") + (!frame ? "·" :
        label(frame.page) + (hasAccessed && frame.accessed ? "*" : "") + (frame.dirty ? "+" : ""));
    };
    const row = (name, text, isLoaded = () => false) => make("tr", {}, make("th", {}, name),
      ...columns.map(column => {
        const cell = make("td", isLoaded(column) ? { class: "loaded" } : {}, text(column));
        cell.onclick = () => goTo(column.last);
        column.cells.push(cell);
        return cell;
      }));

    byId("lecture").append(
      row("reference", ({ reference }) => label(reference.page) + (reference.write ? "w" : "")),
      ...Array.from({ length: rows }, (_, n) => row(`frame ${n}`, column => frameText(column, n),
        ({ reference }) => !reference.hit && reference.frame === n)),
      row("fault", column => column.reference.hit ? "" : "F"),
      row("victim", column => label(column.victim)),
      row("written", column => column.written ? "W" : ""));
    byId("lecture-key").textContent = [
      hasHand && "▸ the hand", hasAccessed && "* accessed", "+ dirty", "w a write",
      "underlined: just loaded",
      columns.length === MOST_COLUMNS && `only the first ${MOST_COLUMNS} references`,
      frameCount > rows && `only the first ${rows} frames`,
    ].filter(Boolean).join(",   ");
    byId("lecture-part").hidden = false;
  }

  // A column runs from its fault, or its hit, through the policy's sampling after the reference.
  static replay(history) {
    const machine = new Machine(), columns = [];
    let column = null;
    for (let step = 1; step <= history.length; step++) {
      const event = history.event(step);
      if (["fault", "reference"].includes(event.event) && (!column || column.reference)) {
        if (columns.length === MOST_COLUMNS) break;
        columns.push(column = { first: step, cells: [] });
      }
      machine.apply(event);
      if (event.event === "unmap" && column?.reference) column = null; // given back in between
      if (!column || event.event === "exit") continue;
      if (event.event === "reference") Object.assign(column, { reference: event, done: step });
      if (event.event === "evict")
        Object.assign(column, { victim: machine.before?.page, written: event.written });
      Object.assign(column, { last: step, hand: machine.hand,
                              frames: machine.frames.slice(0, MOST_ROWS) });
    }
    return columns.filter(each => each.reference);
  }

  // A column is hidden until its reference is complete, so that a class can guess it first.
  show(step) {
    for (const { first, last, done, cells } of this.columns) {
      const current = first <= step && step <= last, box = byId("lecture").parentElement;
      for (const cell of cells) {
        cell.classList.toggle("current", current);
        cell.classList.toggle("future", step > 0 && step < done);
      }
      if (current && !(0 < cells[0].offsetLeft - box.scrollLeft - 120 &&
                       cells[0].offsetLeft - box.scrollLeft < box.clientWidth - 120))
        box.scrollLeft = cells[0].offsetLeft - box.clientWidth / 2;
    }
  }
}
