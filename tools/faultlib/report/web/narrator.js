// Names for things, and one sentence for each event.
"use strict";

const SERIES = ["blue", "orange", "green", "pink", "sky", "red", "yellow"];
const hex = number => `0x${number.toString(16)}`;

class Narrator {
  constructor(data) {
    this.data = data;
    this.sources = new Map(data.sources.map(s => [`${s.program} ${s.instruction}`, s]));
  }

  process = space => this.data.spaces[space] ?? "the kernel";
  colourOf = space => space ? SERIES[(space - 1) % SERIES.length] : "grey";
  label = page => this.data.string?.pages[page] ?? hex(page);

  page({ space, page, file }) {
    if (page === undefined) return "a page";
    if (space === undefined)
      return `cached page ${page} of ${file ? basename(file) : "a file or shared mapping"}`;
    const owner = this.data.processes > 1 ? ` of ${this.process(space)}` : "";
    return `page ${this.label(page)}${owner}`;
  }

  place(space, event) {
    const { library, offset, instruction } = event;
    const source = this.sources.get(library ? `${library} ${offset}`
                                            : `${this.data.programs[space]} ${instruction}`);
    const line = source?.line ? ` (${source.file}:${source.line})` : "";
    return `${event.in_kernel ? "in a system call at" : "at"} ` +
           (source ? source.function + line : hex(instruction)) +
           (library ? ` in ${basename(library)}` : "");
  }

  sentence(machine) {
    const { event } = machine;
    if (!event) return "Every frame is empty. Step forward, or play, to see what the kernel did.";
    const space = machine.spaceOfPid.get(event.pid);
    const text = SENTENCES[event.event](event, {
      narrator: this, machine, space, who: this.process(space),
      page: this.page(identity(machine.before)),
      pages: () => event.frames.length > 1 ? some(event.frames.length, "page")
                                           : this.page(identity(machine.frames[event.frames[0]])),
    });
    return /^(page|cached|the) /.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
  }
}

const NEEDS = {
  zero: "which is in no frame and was never written, so it needs a frame of zeros",
  file: "which must be read from its file",
  swap: "which is out in swap",
  cached: "which is in a frame already, and only has to be mapped",
  protection: "which is read-only for now, so it must be copied or made writable",
  invalid: "which is not allowed",
  handled: "which is not allowed, but the program has a handler for that",
};

const span = (noun, first, count) =>
  count > 1 ? `${noun}s ${first} to ${first + count - 1}` : `${noun} ${first}`;
const into = frames => frames.length > 1 ? "as many frames" : `frame ${frames[0]}`;

const SENTENCES = {
  exec: (e, { narrator }) => narrator.data.string
    ? "The program that makes the references starts. None of the string's pages is in a frame."
    : `Process ${e.pid} starts ${e.program}, with no page mapped: each comes in by a fault.`,
  fork: (e, { who, space }) => e.space === space
    ? `${who} lends its memory to process ${e.child}, and waits until that execs or exits.`
    : `${who} forks process ${e.child}, and they share pages until one writes.`,
  exit: (e, { who, narrator }) =>
    narrator.data.string ? "The string is over." : `${who} ends with status ${e.status}.`,
  fault(e, { narrator, machine, space, who }) {
    const verb = e.write ? "writes" : "reads", page = Math.floor(e.address / PAGE_SIZE);
    if (narrator.data.string)
      return `Page fault: reference ${machine.references + 1} ${verb} page ` +
             `${narrator.label(page)}, ${NEEDS[e.kind]}.`;
    return `Page fault: ${who}, ${narrator.place(space, e)}, ${verb} page ${hex(page)} ` +
           `(${e.region === "none" ? "in no region" : regionName(e)}), ${NEEDS[e.kind]}.`;
  },
  resume: (e, { who }) => e.resolved
    ? `The fault is over, and ${who} runs the same instruction again.`
    : e.handled ? `The kernel sends a signal, and ${who} runs its own handler for the fault.`
    : `The fault cannot be resolved, so the access by ${who} fails.`,
  reference: (e, { machine, page }) => e.hit
    ? `Hit: reference ${machine.references} ${e.write ? "writes" : "reads"} ${page} in frame ` +
      `${e.frame}, and the MMU sets accessed${e.write ? " and dirty" : ""} with no fault.`
    : `The instruction runs again and ${e.write ? "writes" : "reads"} ${page}, so the MMU sets ` +
      `accessed${e.write ? " and dirty" : ""}.`,
  take: (e, { narrator }) => `Frame ${e.frame} is free, and is taken for ${narrator.page(e)}.`,
  zero: e => `Frame ${e.frame} is filled with zeros.`,
  copy: (e, { who }) => `Copy on write: frame ${e.frame} is filled with a copy for ${who} alone.`,
  map(e, { narrator, machine }) {
    const count = machine.frames[e.frame]?.mappings.length;
    return `The page table now maps ${narrator.page(e)} to frame ${e.frame}` +
           (count > 1 ? `, which ${count} pages share.` : ".");
  },
  hand: (e, { page }) => `The hand looks at frame ${e.frame}, with ${page}: ` +
    `accessed is ${e.accessed ? "set" : "clear"}, and it is ${e.dirty ? "dirty" : "clean"}.`,
  clear: (e, { machine: { previous }, page }) =>
    previous?.event === "hand" && previous.frame === e.frame
      ? `${page}, in frame ${e.frame}, has been used, so it gets a second chance: its accessed ` +
        "bit is cleared."
      : `The policy finds that ${page}, in frame ${e.frame}, has been used, and clears its ` +
        "accessed bit to see whether it is used again.",
  victim: (e, { page }) => `The victim is ${page}, in frame ${e.frame}, which is ` +
    (e.dirty ? "dirty and must be written out first." : "clean and needs no write."),
  evict: (e, { page }) => `${page} is evicted, and frame ${e.frame} is free` +
    (e.slot ? `; the page table remembers swap slot ${e.slot}.` : "."),
  free: e => `Nobody needs frame ${e.frame} any more, so it is freed.`,
  unmap: (e, { narrator }) => `${narrator.page(e)} is taken out of the page table.`,
  move: (e, { narrator }) =>
    `${narrator.page(e)} becomes ${narrator.page({ ...e, page: e.to })}, and stays in slot ${e.slot}.`,
  slot_free: e => `The copy in swap slot ${e.slot} is stale or unwanted, so the slot is freed.`,
  disk: e => `The ${e.disk === "swap" ? "swap" : "file system's"} disk is asked to ` +
    (e.operation === "flush" ? "make its writes permanent."
                             : `${e.operation} ${span("block", e.block, e.count)}.`),
  disk_done: () => "The disk request has failed.",
  swap_in: (e, { pages }) => `The disk has read ${pages()} from swap ` +
    `${span("slot", e.slot, e.frames.length)} into ${into(e.frames)}.`,
  swap_out: (e, { pages }) =>
    `The disk has written ${pages()} to swap ${span("slot", e.slot, e.frames.length)}.`,
  file_read: e => `The disk has read ${span("page", e.index, e.frames.length)} of a file into ` +
    `${into(e.frames)}.`,
  file_write: e => `The disk has written ${span("page", e.index, e.frames.length)} of a file.`,
};
