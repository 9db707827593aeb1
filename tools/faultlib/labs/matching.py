"""Decides, for each item of a student's files, whether it was changed and what it stands for."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from .c import items
from .c import tokens as c
from .c.items import Item, Kind
from .editions import Edition
from .given import Given

# One static function of the same name may be chance. It takes so many, or one that is global.
KIN = 2

# Given functions that share a structure which has changed since a release. They work in their old
# forms or in today's, but not mixed, so a student who edits one keeps them all.
INSEPARABLE = [
    {"mapping_add", "unlink_mapping", "mapping_remove"},
    {"pool_add", "pool_remove", "member_from"},
    {"mark_locked", "paging_may_lock"},
]


@dataclass
class Match:
    item: Item
    changed: bool  # or new
    inherited: bool  # the starter had an item of this name
    twin: Item | None = None  # the same thing in today's kernel
    home: str = ""  # the file that has the twin

    @property
    def is_orphan(self) -> bool:
        return self.changed and self.inherited and not self.twin


@dataclass
class Work:
    """What a student has made of one file."""

    name: str
    matches: list[Match]
    replaces: str = ""  # today's file, if this one is all the student's
    overrides: list[str] = field(default_factory=list)  # the starter's names, if it is taken whole
    deleted: list[str] = field(default_factory=list)  # the registrations that are gone

    @property
    def changed(self) -> bool:
        return bool(self.replaces or self.deleted or any(match.changed for match in self.matches))


def whole(name: str, found: list[Item], kernel: Given, edition: Edition, replaces: str) -> Work:
    here = set() if replaces else edition.given(name, kernel.lab)
    overrides = [other for other in kernel.defined if items.name_fingerprint(other) in here]
    matches = [Match(item, changed=True, inherited=False) for item in found]
    return Work(name, matches, replaces, overrides)


def is_same_thing(item: Item, twin: Item, changed: bool) -> bool:
    """A given function whose type has changed since is of no use to the student's code."""
    if twin.kind == item.kind == Kind.FUNCTION and not changed:
        ours, theirs = ([w for w in items.signature(one) if w != "const"] for one in (twin, item))
        return ours == theirs
    return twin.kind == item.kind


def find_twin(match: Match, kernel: Given, kinship: Mapping[str, int]) -> None:
    """`kinship` counts, for each of today's files, the functions that the student's file has too.

    Unrelated files may use one name for their own statics, types and macros.
    """
    item = match.item
    for home in sorted(kernel.defined.get(item.name, []), key=lambda name: -kinship.get(name, 0)):
        if home.endswith(".h"):
            eligible = not match.changed  # nothing but C files is compiled again
        else:
            is_kin = kinship.get(home, 0) >= KIN
            eligible = is_kin or item.is_global or item.kind == Kind.REGISTRATION
        for twin in kernel.items_of(home) if eligible else []:
            if twin.name == item.name and is_same_thing(item, twin, match.changed):
                match.twin, match.home = twin, home
                return


def take_users_of_orphans(matches: list[Match]) -> None:
    """An edit of something that today's kernel lacks can take effect only through the old code.

    So can a store to a variable that it lacks.
    """
    mentioned = {match.item: c.names_in(match.item.tokens) - {match.item.name} for match in matches}
    orphans: set[str] = set()
    used: set[str] = set()
    size = -1
    while size < (size := len(orphans) + len(used)):
        for match in matches:
            item, is_lost = match.item, match.inherited and not match.twin
            match.changed |= match.inherited and not orphans.isdisjoint(mentioned[item])
            if match.changed or is_lost and item.name in used:
                used |= mentioned[item]
                if is_lost and (match.changed or item.kind == Kind.VARIABLE):
                    orphans.add(item.name)


def undo(matches: list[Match], names: Collection[str]) -> None:
    """The student's own helpers may not fit what is left, so they stay only if it uses them."""
    for match in matches:
        item = match.item
        local = item.static or item.kind in (Kind.TYPE, Kind.MACRO, Kind.PROTOTYPE)
        if item.name in names if match.inherited else local:
            match.changed = False


def classify(name: str, found: list[Item], kernel: Given, edition: Edition) -> list[Match]:
    here = edition.given(name, kernel.lab)
    untouched = here.union(*(other.given(name, kernel.lab) for other in kernel.editions))
    lab_files = {file for files in edition.labs.values() for file in files}
    anywhere = here.union(*(edition.given(file, kernel.lab) for file in lab_files))
    matches = []
    for item in found:
        known = item.fingerprint in untouched
        named = items.name_fingerprint(item.name) in (anywhere if item.is_global else here)
        inherited = (known or named) and item.kind not in (Kind.PROTOTYPE, Kind.OTHER)
        matches.append(Match(item, not known, inherited))
    return matches


def match_file(
    name: str, found: list[Item], kernel: Given, edition: Edition, undone: Collection[str]
) -> Work:
    """The items that are named in `undone` count as untouched."""
    matches = classify(name, found, kernel, edition)
    inherited = [match for match in matches if match.inherited]
    kinship = Counter(
        home
        for item in (match.item for match in inherited if match.item.kind == Kind.FUNCTION)
        for home in kernel.defined.get(item.name, []) for twin in kernel.items_of(home)
        if twin.name == item.name and is_same_thing(item, twin, changed=item.is_global)
        for _ in range(KIN if twin.is_global else 1)
    )
    kinship[name] += KIN
    for match in inherited:
        find_twin(match, kernel, kinship)
    for names in INSEPARABLE:
        group = [match for match in inherited if match.item.name in names]
        edited = any(match.changed for match in group)
        for match in group:
            match.changed = edited
    if not all(match.twin for match in inherited):
        take_users_of_orphans(matches)
    if undone:
        undo(matches, undone)

    # Whatever else was deleted does no harm by staying. A registration would go on taking effect.
    present, here = {item.name for item in found}.union(undone), edition.given(name, kernel.lab)
    absent = [other for other in kernel.defined if other.endswith(")") and other not in present]
    deleted = [other for other in absent if items.name_fingerprint(other) in here]
    return Work(name, matches, deleted=deleted)
