"""Picks the reference string's own story out of a trace of `faultline refs`.

The trace also has the paging of the program that makes the references. Here that is left out,
frames and pages are numbered from 0, and time counts references.
"""

from ..machine.options import PAGE_SIZE
from .reader import Event

ABOUT_A_FRAME = {"take", "zero", "map", "hand", "clear", "victim", "evict", "free", "reference"}


class Lecture:
    def __init__(self, string: Event) -> None:
        self.page_count, self.length = len(string["pages"]), string["length"]
        self.first_page: int | None = None
        self.places: dict[int, int] = {}  # by the number of a frame that is in the string's pool
        self.vacant: list[int] = []
        self.fault: Event | None = None  # waits until it is known whose it is
        self.references = 0
        self.time = 0

    def select(self, event: Event) -> list[Event]:
        """The events to show in place of this one."""
        name = event["event"]
        if name == "exec":
            return [{**event, "t": 0}]
        if name in ("unmap", "free", "slot_free") and self.references == self.length:
            return []  # the program is exiting
        if name == "fault" and self.first_page is None:
            self.fault = event
            return []
        if name == "take" and event.get("string"):
            if self.first_page is None:
                self.first_page = event["page"]
                return (self.select(self.fault) if self.fault else []) + self.select(event)
            self.places[event["frame"]] = self.vacant.pop() if self.vacant else len(self.places)
        changes = self.translate(event)
        if name in ("evict", "free") and changes:
            self.vacant.append(self.places.pop(event["frame"]))
        return [] if changes is None else [{**event, **changes, "t": self.time}]

    def page(self, number: int) -> int | None:
        if self.first_page is None or not 0 <= number - self.first_page < self.page_count:
            return None
        return number - self.first_page

    def translate(self, event: Event) -> Event | None:
        """The fields to change, or None if the event is not about the string."""
        name = event["event"]
        if name == "fault":
            if (page := self.page(event["address"] // PAGE_SIZE)) is None:
                return None
            self.time = self.references + 1
            return {"address": page * PAGE_SIZE, "start": 0, "end": self.page_count * PAGE_SIZE}
        if name == "slot_free":
            return {}
        if name in ("swap_in", "swap_out"):
            return {"frames": [self.places[n] for n in event["frames"] if n in self.places]}
        changes: Event = {}
        if name in ("take", "map", "unmap"):
            changes["page"] = self.page(event["page"])
            if changes["page"] is None:
                return None
        if name in ABOUT_A_FRAME and event["frame"] in self.places:
            changes["frame"] = self.places[event["frame"]]
            if name == "hand":
                changes["next"] = self.places.get(event.get("next", -1))
            if name == "reference":
                self.references += 1
                changes["hit"], self.time = self.time != self.references, self.references
            return changes
        return changes if name == "unmap" else None
