"""What a student reads about a failed test."""

import re
import textwrap

from . import catalog
from .failure import Failure
from .guest import STORY
from .trial import Trial
from .verdicts import Grading, Test

UNWRITTEN = re.compile(r"(\w+) is yours to write: see (docs/labs/[\w-]+\.md)")
SHOWN_STORY = 10

TOO_EARLY = (
    "This part failed while it was getting ready, in code that other tests are about. Mend those "
    "that fail first, in this lab or an earlier one."
)

# What a panic of the given code says about the student's. These have only one meaning...
PLAIN_PANICS = {
    r"left pinned": "A new frame stays pinned until it is unpinned, on every path: see "
    "fill_with_zeros, map_private_copy and read_from_swap.",
    r"left held": "A frame was held, and not released on every path.",
    r"left in transit": "writeback and swap_in must end each transit, after a failure too.",
    r"held while it is locked": "An entry has PTE_LOCKED that mlock did not set: inherit_pages "
    "must not give the child that bit.",
}

# ...and these have several, so they are told only where the test knows no better.
OTHER_PANICS = {
    r"not mapped while it is being read": "A frame in transit was mapped. read_from_object and "
    "read_from_swap must wait_for_transit.",
    r"slot \d+ has \d+ references|slots are held by no entry|failed: slot_references":
    "A slot's count is wrong. Each entry that names it holds a reference (entry_without_frame, "
    "inherit_pages), and so does the swap cache (swap_in, swap_out).",
    r"failed: !\*link": "A page entered its cache twice. After a sleep, read_from_swap must look "
    "in the cache again; swap_out must take a frame out before it gives it another slot.",
    r"writable only by its one user": "A shared frame is writable: see inherit_pages and "
    "copy_on_write.",
    r"clean while entries name its slot|!swap_slot_is_shared": "A page whose slot others name was "
    "written in place: see frame_is_exclusive.",
    r"somebody can reach it": "A frame that has lost its last user was not freed: see "
    "frame_free_if_unused.",
    r"frame_evictable\(victim\)": "The policy picked a frame that is not frame_evictable.",
    r"failed: frame->transit == TRANSIT_NONE": "A frame that was in transit already was read or "
    "written.",
}


def likely_cause(grading: Grading, trial: Trial, failure: Failure, said: str) -> str:
    cause = failure.cause or trial.cause
    if unwritten := UNWRITTEN.search(said):
        later = catalog.from_on(catalog.named(grading.lab))[1:]
        if unwritten[2] not in [lab.handout for lab in later]:
            return f"{unwritten[1]} is not written yet. See {unwritten[2]}."
        return f"{cause} The kernel reached {unwritten[1]}, which right code does not in this lab."
    panics = PLAIN_PANICS | OTHER_PANICS if trial.cause_is_vague else PLAIN_PANICS
    readings = [text for pattern, text in panics.items() if re.search(pattern, said)]
    if not readings or catalog.named(grading.lab) in catalog.DESIGN:  # they name given functions
        return cause
    return readings[0] if cause == TOO_EARLY else f"{readings[0]} Otherwise: {cause}"


def interleaving(trial: Trial) -> list[str]:
    """The race that the test built, or else the kernel's account of what the seed chose."""
    assert trial.guest
    if not trial.story and trial.left_to_chance and trial.guest.status is None:
        trial.guest.ask_where_stuck()
    told = [line for line in trial.guest.messages if line.startswith(STORY)]
    story = trial.story or (told if trial.left_to_chance else [])
    lines = [trial.guest.explain(line).removeprefix(STORY) for line in story[-SHOWN_STORY:]]
    return ["..."] * (len(story) > SHOWN_STORY) + lines


def labelled(label: str, lines: list[str]) -> list[str]:
    return [f"{'' if count else label + ':':14}{line}" for count, line in enumerate(lines)]


def explain(grading: Grading, test: Test, trial: Trial, failure: Failure) -> str:
    guest = trial.guest
    messages = guest.last_messages() if guest else []
    cause = likely_cause(grading, trial, failure, "\n".join(messages))
    prose = {"part": trial.subject, "expected": failure.expected, "happened": failure.happened}
    lines = []
    for label, text in (prose | {"likely cause": cause}).items():
        lines += labelled(label, textwrap.wrap(text, 80))
    if guest and "is not written yet" not in cause:
        lines += labelled("interleaving", interleaving(trial))
        lines += labelled("kernel said", [guest.explain(message) for message in messages])
    again = f"tools/faultline grade {grading.lab} --test {test.name} --seed {grading.seed}"
    lines += labelled("repeat", [again])
    if guest and not catalog.named(grading.lab).in_kernel:
        lines += labelled("picture", [f"{again} --report {trial.program}.html"])
    return "\n".join(lines + labelled("debug", [f"{again} --gdb"]))
