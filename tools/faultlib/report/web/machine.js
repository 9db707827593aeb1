// The pager's state, rebuilt from the trace's events. It knows only what the events say.
"use strict";

const PAGE_SIZE = 4096;

const basename = path => path.slice(path.lastIndexOf("/") + 1);
const regionName = fault => basename(fault.file ?? fault.region);

// A page is one of these. They and the frames are never changed in place, so copies can be shallow.
const DROPPED = { dropped: true };
const inFrame = frame => ({ frame });
const inSlot = slot => ({ slot });

class Machine {
  frames = [];           // {owner, page, file, mappings, slot, accessed, dirty}; null: not yet seen
  spaces = new Map();    // {regions, pages, pid}
  spaceOfPid = new Map();
  slots = new Map();     // the {owner, page} that each one holds
  hand = null;           // the frame on which it rests, once it has moved
  faults = 0;
  evictions = 0;
  references = 0;
  event = null;          // the last one applied
  before = null;         // its frame, as the event found it
  previous = null;       // the event before that one

  copy() {
    const spaces = [...this.spaces].map(([id, s]) => [id, { ...s, pages: new Map(s.pages) }]);
    return Object.assign(new Machine(), this, {
      frames: this.frames.slice(), spaces: new Map(spaces),
      spaceOfPid: new Map(this.spaceOfPid), slots: new Map(this.slots),
    });
  }

  space(id) {
    if (!this.spaces.has(id)) this.spaces.set(id, { regions: [], pages: new Map() });
    return this.spaces.get(id);
  }

  apply(event) {
    this.previous = this.event;
    this.event = event;
    this.before = this.frames[event.frame];
    EFFECTS[event.event]?.(this, event);
  }

  change(number, fields) {
    if (this.frames[number]) this.frames[number] = { ...this.frames[number], ...fields };
  }

  observe({ frame, accessed, dirty }) {
    this.change(frame, { accessed, dirty });
  }

  unmap(space, page) {
    const { pages } = this.space(space), number = pages.get(page)?.frame;
    const others = this.frames[number]?.mappings.filter(m => m.space !== space || m.page !== page);
    this.change(number, { mappings: others });
    pages.delete(page);
  }

  release(number, whereabouts) {
    for (const { space, page } of this.frames[number]?.mappings ?? [])
      this.space(space).pages.set(page, whereabouts);
    this.frames[number] = undefined;
  }
}

const EFFECTS = {
  exec(machine, { pid, space }) {
    machine.spaceOfPid.set(pid, space);
    machine.space(space).pid = pid;
  },
  // The child's resident pages have had their `map` events. Those in swap have none.
  fork(machine, { pid, child, space }) {
    const parent = machine.space(machine.spaceOfPid.get(pid)), copy = machine.space(space);
    machine.spaceOfPid.set(child, space);
    if (copy === parent) return;  // vfork lends the space
    copy.pid = child;
    copy.regions = parent.regions;
    for (const [page, place] of parent.pages)
      if (place.frame === undefined) copy.pages.set(page, place);
  },
  exit(machine, { pid }) {
    const space = machine.spaceOfPid.get(pid);
    if (machine.spaces.get(space)?.pid === pid) machine.spaces.delete(space);
  },
  fault(machine, event) {
    const space = machine.space(machine.spaceOfPid.get(event.pid));
    const first = event.start / PAGE_SIZE, end = event.end / PAGE_SIZE;
    machine.faults++;
    if (first >= end || space.regions.some(r => r.first === first && r.end === end)) return;
    space.regions = [...space.regions.filter(r => r.end <= first || r.first >= end),
                     { name: regionName(event), first, end }].sort((a, b) => a.first - b.first);
  },
  reference(machine, event) {
    machine.references++;
    machine.observe(event);
  },
  take(machine, { frame, space, page, file }) {
    machine.frames[frame] = { owner: space, page, file, mappings: [], accessed: null, dirty: null };
  },
  map(machine, { frame, space, page }) {
    machine.unmap(space, page);
    if (!machine.frames[frame]) return;
    machine.change(frame, { mappings: [...machine.frames[frame].mappings, { space, page }] });
    machine.space(space).pages.set(page, inFrame(frame));
  },
  unmap: (machine, { space, page }) => machine.unmap(space, page),
  move(machine, { space, page, to, slot }) {
    const named = machine.slots.get(slot);
    machine.unmap(space, page);
    machine.space(space).pages.set(to, inSlot(slot));
    if (named?.space === space && named.page === page) machine.slots.set(slot, { space, page: to });
  },
  hand(machine, event) {
    machine.observe(event);
    machine.hand = event.next ?? 0;
  },
  clear: (machine, { frame, dirty }) => machine.observe({ frame, accessed: false, dirty }),
  victim: (machine, event) => machine.observe(event),
  // A page of shared anonymous memory goes to swap too, though its entries name no slot.
  evict(machine, event) {
    const frame = machine.frames[event.frame];
    const slot = event.slot ?? (frame?.owner === undefined ? frame?.slot : undefined);
    machine.evictions++;
    machine.release(event.frame, slot === undefined ? DROPPED : inSlot(slot));
  },
  free: (machine, { frame }) => machine.release(frame, DROPPED),
  swap_in(machine, { slot, frames }) {
    frames.forEach((frame, i) => machine.change(frame, { slot: slot + i }));
  },
  swap_out(machine, { slot, frames }) {
    frames.forEach((frame, i) => {
      machine.change(frame, { slot: slot + i, dirty: false });
      machine.slots.set(slot + i, identity(machine.frames[frame]));
    });
  },
  file_write(machine, { frames }) {
    for (const frame of frames) machine.change(frame, { dirty: false });
  },
  slot_free: (machine, { slot }) => machine.slots.delete(slot),
};

// Whose page a frame holds. A cached page that nobody maps has no space, only a place in its file.
const identity = frame =>
  frame?.mappings[0] ?? { space: frame?.owner, page: frame?.page, file: frame?.file };

// The machine after any number of steps. It keeps a copy at the start of each chunk of events.
class History {
  #parsed = new Map();
  #copies = [new Machine()];

  constructor(chunks, stepsPerChunk, length) {
    Object.assign(this, { chunks, stepsPerChunk, length, step: 0, machine: new Machine() });
  }

  // The first step is 1.
  event(step) {
    const chunk = Math.floor((step - 1) / this.stepsPerChunk);
    if (!this.#parsed.has(chunk)) {
      if (this.#parsed.size > 8) this.#parsed.clear();
      this.#parsed.set(chunk, parseBlock(this.chunks[chunk]));
    }
    return this.#parsed.get(chunk)[(step - 1) % this.stepsPerChunk];
  }

  seek(step) {
    const chunk = Math.min(Math.floor(step / this.stepsPerChunk), this.#copies.length - 1);
    if (step < this.step || this.step < chunk * this.stepsPerChunk) {
      this.machine = this.#copies[chunk].copy();
      this.step = chunk * this.stepsPerChunk;
    }
    while (this.step < step) {
      this.machine.apply(this.event(++this.step));
      if (this.step === this.#copies.length * this.stepsPerChunk)
        this.#copies.push(this.machine.copy());
    }
  }

  // Make the copies a chunk at a time, in the background, so that a long jump need not.
  prepare() {
    const start = (this.#copies.length - 1) * this.stepsPerChunk;
    if (start + this.stepsPerChunk > this.length) return;
    const machine = this.#copies.at(-1).copy();
    for (let i = 1; i <= this.stepsPerChunk; i++) machine.apply(this.event(start + i));
    this.#copies.push(machine);
    setTimeout(() => this.prepare());
  }

  isPrepared(step) {
    return step < (this.#copies.length + 1) * this.stepsPerChunk;
  }

  // The nearest step in a direction (1 or -1) whose event has this name, or else that end.
  find(name, direction) {
    let step = this.step + direction;
    while (step > 0 && step < this.length && this.event(step).event !== name) step += direction;
    return clamp(step, 0, this.length);
  }

  // The first step at or after a time.
  stepAt(time) {
    let low = 1, high = this.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.event(middle).t < time) low = middle + 1;
      else high = middle;
    }
    return Math.min(low, this.length);
  }
}
