// The page of a trace: fills in the summary, and connects the controls to the pictures.
"use strict";

class Player {
  constructor(data, chunks) {
    this.data = data;
    this.history = new History(chunks, data.stepsPerChunk, data.steps);
    this.narrator = new Narrator(data);
    this.panels = new Panels(data, this.narrator);
    this.timeline = new Timeline(data, this.narrator, time => this.goTo(this.history.stepAt(time)));
    this.table = data.string && new LectureTable(this.history, this.narrator,
                                                 this.panels.frameCount, step => this.goTo(step));
    this.timer = null;
    this.listen();
  }

  listen() {
    const { history, data } = this, unit = data.string ? "reference" : "fault";
    const actions = {
      first: () => this.goTo(0),
      earlier: () => this.goTo(history.find(unit, -1)),
      back: () => this.goTo(history.step - 1),
      play: () => this.timer ? this.pause() : this.play(),
      step: () => this.goTo(history.step + 1),
      later: () => this.goTo(history.find(unit, 1)),
      last: () => this.goTo(history.length),
    };
    const keys = { Home: "first", ArrowLeft: "back", " ": "play", ArrowRight: "step", End: "last",
                   p: "earlier", n: "later" };
    for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
    byId("earlier").append(unit);
    byId("later").prepend(unit);
    addEventListener("keydown", event => {
      // A menu keeps its keys, and a button that was reached by Tab keeps the space bar.
      const taken = event.target.closest(event.key === " " ? "select, button, summary" : "select");
      if (!keys[event.key] || taken || event.ctrlKey || event.altKey || event.metaKey) return;
      event.preventDefault();
      actions[keys[event.key]]();
    });
    addEventListener("click", event => event.detail && event.target.closest("button")?.blur());
    byId("slider").max = history.length;
    byId("slider").oninput = () => this.goTo(byId("slider").valueAsNumber);
    byId("speed").onchange = () => this.timer && this.play();

    const menu = byId("process");
    for (const [space, name] of Object.entries(data.spaces).slice(1))
      menu.append(make("option", { value: space }, name));
    menu.hidden = menu.length < 3;
    menu.onchange = () => {
      this.timeline.choose(menu.value ? Number(menu.value) : undefined);
      this.draw();
    };
  }

  play() {
    const { history } = this, speed = Number(byId("speed").value), stride = Math.ceil(speed / 25);
    clearInterval(this.timer);
    if (history.step === history.length) history.seek(0);
    byId("play").textContent = "Pause";
    this.timer = setInterval(() => {
      history.seek(Math.min(history.step + stride, history.length));
      this.show();
      if (history.step === history.length) this.pause();
    }, 1000 * stride / speed);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    byId("play").textContent = "Play";
  }

  goTo(step) {
    this.pause();
    if (!this.history.isPrepared(step)) {
      byId("sentence").textContent = `Replaying the trace as far as event ${grouped(step)}…`;
      this.timer = setTimeout(() => this.goTo(step), 50);
      return;
    }
    this.history.seek(clamp(step, 0, this.history.length));
    this.show();
  }

  show() {
    const { machine, step, length } = this.history;
    byId("slider").value = step;
    byId("position").textContent = `Event ${grouped(step)} of ${grouped(length)}: ` +
      `${some(machine.faults, "fault")} and ${some(machine.evictions, "eviction")} so far`;
    byId("sentence").textContent = this.narrator.sentence(machine);
    for (const id of ["first", "earlier", "back"]) byId(id).disabled = step === 0;
    for (const id of ["step", "later", "last"]) byId(id).disabled = step === length;
    this.panels.draw(machine, this.timeline.space);
    this.timeline.showCursor(machine.event?.t ?? 0);
    if (this.table) this.table.show(step);
  }

  draw() {
    this.timeline.draw();
    this.show();
  }
}

function fillSummary(data) {
  document.title = `${data.title}: Faultline`;
  for (const id of ["title", "setting", "headline", "story"]) byId(id).textContent = data[id];
  byId("notes").append(...data.notes.map(note => make("p", {}, note)));
  byId("messages").textContent = data.messages.join("\n");
  byId("messages").hidden = !data.messages.length;
  byId("figures").append(...data.figures.map(([number, name]) =>
    make("span", { class: "soft" }, make("b", {}, grouped(number)), name)));
  fillTable(byId("lines"), ["faults", "function", "line", "source"], data.lines.map(line => [
    grouped(line.faults), line.function || line.program, line.place, make("code", {}, line.text)]));
  fillTable(byId("totals"), ["counter", "in the trace", "counted by the kernel"],
    Object.entries(data.totals).map(([name, total]) =>
      [name, grouped(total), name in data.counters ? grouped(data.counters[name]) : "unknown"]));
  if (data.string) {
    byId("rates").hidden = byId("sources").hidden = true;
    byId("picture").before(byId("player"));
    byId("picture-help").textContent = "Each mark is one reference.";
    byId("frames-help").textContent = "The bits are the MMU's own, read after each reference.";
    byId("totals-help").textContent = "These include the program that made the references.";
  }
}

unpack().then(([first, ...chunks]) => {
  const data = parseBlock(first);
  fillSummary(data);
  const player = new Player(data, chunks);
  keepDrawn(() => player.draw());
  setTimeout(() => player.history.prepare());
});
