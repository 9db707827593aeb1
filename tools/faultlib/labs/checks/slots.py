"""The swap lab's table of slots, called from inside the kernel and compared with a model."""

from ...machine.options import PAGE_SIZE, Options
from .. import puppet_file
from ..failure import expect
from ..trial import DRIVER, Trial

MOST_REFERENCES = 121  # one for each process, and the swap cache's


class Slots:
    def __init__(self, trial: Trial) -> None:
        self.trial, self.total = trial, trial.random.randint(9, 13)
        trial.add_file("puppet", puppet_file.program())
        chosen = Options(policy="fifo", swap=(self.total + 1) * PAGE_SIZE, tunables=[DRIVER])
        self.guest = trial.boot("puppet", chosen, scheduled=False)
        self.references = dict.fromkeys(range(1, self.total + 1), 0)
        self.retired: set[int] = set()

    def free(self) -> set[int]:
        return {slot for slot, count in self.references.items() if not count} - self.retired

    def compare(self, call: str, answer: list[int]) -> None:
        _, _, free_count, *references = answer
        wanted = list(self.references.values())
        expect(references == wanted, f"after {call} the slots' references are {wanted}",
               f"they are {references}")
        expect(free_count == len(self.free()), f"after {call} free_count is {len(self.free())}",
               f"it is {free_count}")

    def alloc(self, wanted: int = 1) -> None:
        self.trial.suspect(
            "slots_alloc takes slots from 1 to the last whose whole byte is 0, so no retired one. "
            "It must wrap round to find any that is free, keep free_count, and return 0 if none is."
        )
        free, answer = self.free(), self.guest.ask("slots_alloc", wanted)
        count, first = answer[:2]
        taken = set(range(first, first + min(count, 99)))
        aim = f"1 to {wanted} of the free slots {sorted(free)}" if free else "nothing"
        retired = f" ({sorted(self.retired)} retired)" if self.retired else ""
        expect(taken <= free and bool(free) <= count <= wanted, f"slots_alloc takes {aim}{retired}",
               f"it took {sorted(taken)}")
        self.references |= dict.fromkeys(taken, 1)
        self.compare("slots_alloc", answer)

    def change(self, slot: int, by: int) -> None:
        self.trial.suspect(
            "slot_get and slot_put change the count by one, and keep the RETIRED bit. A slot "
            "becomes free, and free_count grows, only when its whole byte reaches 0."
        )
        call = "slot_get" if by > 0 else "slot_put"
        self.references[slot] += by
        self.compare(f"{call} of slot {slot}", self.guest.ask(call, slot, abs(by)))

    def retire(self, slot: int) -> None:
        self.retired.add(slot)
        self.guest.ask("slot_retire", slot)


def table_of_slots(trial: Trial) -> None:
    """Every slot is found when it is free, and a retired one never."""
    slots, lots = Slots(trial), trial.random
    while slots.free():
        slots.alloc()
    slots.alloc()
    for slot in (slots.total, slots.total, 1, 1, 2, 2, slots.total - 1, slots.total, 4, 3):
        slots.change(slot, -1)
        slots.alloc(wanted=3)
    slots.change(5, MOST_REFERENCES - 1)
    slots.change(5, -MOST_REFERENCES)
    for slot in (6, lots.choice([1, slots.total])):
        slots.retire(slot)
        slots.change(slot, 2)
        slots.change(slot, -3)
        slots.alloc()
        slots.alloc()
    for _ in range(80):
        used = [slot for slot, count in slots.references.items() if count]
        if not used or lots.random() < 0.3:
            slots.alloc(lots.choice([1, 1, 2, 4, 256]))
        else:
            slots.change(lots.choice(used), lots.choice([1, -1, -1, -1]))
