"""Joins what a student wrote to today's kernel.

A student's file stays a file of its own, with its order, its macros and its line numbers. There an
untouched function or variable shrinks to a declaration of today's. In today's file, whichever that
is now, one that the student changed shrinks to a declaration of theirs. The linker joins the two,
and a static is reached through an alias. Types and macros are copied to the side that lacks them.

For a file that is taken whole, today's definitions become weak, and the linker prefers the file's.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from . import forwarding
from .c import items
from .c import tokens as c
from .c.items import Item, Kind
from .c.tokens import Token
from .given import Given
from .matching import Match, Work

OWN_SUFFIX = "_own"
LINKAGE = ("static", "inline", "__inline", "__inline__")


@dataclass
class Unit:
    """A C file to compile."""

    name: str
    text: str
    replaces: str  # the given source whose object it stands for, if any
    by_student: bool


class Side:
    """A file that is being rewritten."""

    def __init__(self, name: str, found: Sequence[Item], owner: str) -> None:
        self.items = found
        self.tag = re.sub(r"\W", "_", f"{owner}_{name}")
        self.by_name: dict[str, list[Item]] = {}
        for item in found:
            for declared in item.names:
                self.by_name.setdefault(declared, []).append(item)
        self.rewritten: dict[Item, list[Token]] = {}
        self.aliases: dict[str, str] = {}
        self.borrowed: set[Item] = set()
        self.weak: list[str] = []

    def export(self, item: Item) -> list[Token]:
        """What a declaration in another file has to end with, to mean this item."""
        if not item.static:
            return [Token(";")]
        self.aliases[item.name] = alias = f"{item.name}__{self.tag}"
        return c.read(f'__asm__("{alias}");')

    def make_public(self, item: Item) -> None:
        for other in self.by_name[item.name]:
            self.rewritten[other] = without_linkage(other.head) + other.tokens[len(other.head):]
        item.static = False

    def substitute(self, item: Item, tokens: list[Token]) -> None:
        """The tokens stand where the item was first declared."""
        namesakes = self.by_name[item.name] if item.has_address else [item]
        first, *later = (one for one in namesakes if one is item or one.kind == Kind.PROTOTYPE)
        self.rewritten |= {first: tokens} | {one: [] for one in later}

    def give_way(self, name: str) -> None:
        """To the student's file. Its old names may stand for any of the globals here."""
        for item in (item for item in self.items if item.name == name):
            if item.kind == Kind.REGISTRATION or item.tokens[0].text == "SYSCALL":
                self.rewritten[item] = []
            elif item.is_global:
                self.weak = [other.name for other in self.items if other.is_global]

    def drop_unused(self) -> None:
        """A helper that the student has done away with may no longer fit what they changed."""
        mentions = {item: c.names_in(self.rewritten.get(item, item.tokens)) for item in self.items}
        helpers = {
            item for item in self.items
            if item.kind == Kind.FUNCTION and item.tokens[0].text == "static"
            and item not in self.rewritten and item.name not in self.aliases
        }
        roots = [item for item in self.items if item not in helpers]
        for item in helpers.difference(reachable(roots, self, mentions.__getitem__)):
            self.rewritten[item] = []

    def text(self) -> str:
        tokens = [token for item in self.items for token in self.rewritten.get(item, item.tokens)]
        return "".join(f"#pragma weak {name}\n" for name in self.weak) + c.write(tokens) + "".join(
            f'extern __typeof__({name}) {alias} __attribute__((alias("{name}")));\n'
            for name, alias in sorted(self.aliases.items())
        )


def without_linkage(head: Sequence[Token]) -> list[Token]:
    return [token for token in head if token.text not in LINKAGE]


def declaration(head: Sequence[Token], ending: list[Token]) -> list[Token]:
    first, *rest = without_linkage(items.without_groups(head, items.ATTRIBUTES))
    return [replace(first, text="extern", glued=False), Token(first.text), *rest, *ending]


def interface(item: Item) -> list[Token]:
    return item.head if item.has_address else item.tokens


def reachable(
    roots: Sequence[Item], side: Side, needs: Callable[[Item], Iterable[str]]
) -> list[Item]:
    """In the order of the file."""
    found, pending = set(roots), list(roots)
    seen: set[str] = set()
    while pending:
        for name in set(needs(pending.pop())) - seen:
            seen.add(name)
            pending += [item for item in side.by_name.get(name, []) if item not in found]
            found.update(side.by_name.get(name, []))
    return [item for item in side.items if item in found]


def copy(item: Item, owner: Side, other: Side) -> list[Token]:
    """The item as `other` needs it, after whatever it mentions that only its owner has."""
    needed = reachable([item], owner, lambda one: c.names_in(interface(one)) - other.by_name.keys())
    includes = [one for one in owner.items if one.tokens[0].directive == "include"]
    tokens = []
    for one in [*includes, *(one for one in needed if one is not item), item]:
        if one is item or one not in other.borrowed and one.kind != Kind.PROTOTYPE:
            other.borrowed.add(one)
            tokens += declaration(one.head, owner.export(one)) if one.has_address else one.tokens
    return tokens


def share(item: Item, owner: Side, twin: Item, other: Side) -> None:
    """Have `other` use the owner's item in place of its twin."""
    if item.kind == Kind.REGISTRATION:
        other.substitute(twin, [])
    elif item.has_address and items.signature(item) == items.signature(twin):
        other.substitute(twin, declaration(twin.head, owner.export(item)))
    elif item.has_address or item.fingerprint != twin.fingerprint:
        other.substitute(twin, copy(item, owner, other))


def own_names(work: Work) -> list[tuple[str, bool]]:
    """The names that mean nothing to today's kernel, and whether the linker sees each."""
    return [
        (name, item.is_global)
        for item in (match.item for match in work.matches if not match.twin)
        if item.kind in (Kind.FUNCTION, Kind.VARIABLE, Kind.TYPE, Kind.OTHER)
        for name in item.names
    ]


def respell(work: Work, kernel: Given, global_names: set[str]) -> Work:
    """Redirect the #includes, and rename whatever would collide with a name of today's."""
    homes = {match.home for match in work.matches if match.twin}
    taken = {name for home in homes for item in kernel.items_of(home) for name in item.names}
    colliding = {name for name, linked in own_names(work) if not linked} & {*taken, *kernel.public}
    colliding |= global_names - {match.item.name for match in work.matches if match.twin}
    suffixes = dict.fromkeys(colliding, OWN_SUFFIX)

    def spelt(tokens: list[Token]) -> list[Token]:
        tokens = [forwarding.redirect(one, kernel.tree) if one.parts else one for one in tokens]
        return c.with_suffix(tokens, suffixes) if suffixes else tokens

    def anew(item: Item) -> Item:
        name, *names = (word + suffixes.get(word, "") for word in (item.name, *item.names))
        return Item(item.kind, name, spelt(item.tokens), spelt(item.head), set(names), item.static)

    return replace(work, matches=[replace(match, item=anew(match.item)) for match in work.matches])


def in_use(work: Work) -> list[Match]:
    """What was changed, and as much of the rest as that mentions."""
    matches = {match.item: match for match in work.matches}
    roots = [item for item, match in matches.items() if match.changed or item.kind == Kind.OTHER]

    def needs(item: Item) -> set[str]:
        comes_from_kernel = matches[item].twin and not matches[item].changed
        return c.names_in(interface(item) if comes_from_kernel else item.tokens)

    return [matches[item] for item in reachable(roots, Side("", list(matches), ""), needs)]


class Merger:
    def __init__(self, kernel: Given) -> None:
        self.kernel = kernel
        self.homes: dict[str, Side] = {}

    def home(self, name: str) -> Side:
        if name not in self.homes:
            self.homes[name] = Side(name, self.kernel.items_of(name), "given")
        return self.homes[name]

    def add(self, work: Work) -> Unit:
        used = in_use(work)
        side = Side(work.name, [match.item for match in used], "student")
        # A macro may be defined more than once, and then the last counts.
        for match in {(match.twin, match.changed): match for match in used}.values():
            if match.twin:
                self.join(match, match.twin, side)
        # These too, so that today's file is the same for most students and is compiled only once.
        for match in work.matches:
            if match.twin and match.twin.has_address and not match.changed:
                self.home(match.home).export(match.twin)
        for name in (*work.deleted, *work.overrides):
            homes = self.kernel.defined[name]  # of which any but its own has only a namesake
            for home in [work.name] if work.name in homes else homes:
                self.home(home).give_way(name)
        return Unit(work.name, side.text(), work.replaces, by_student=True)

    def join(self, match: Match, twin: Item, side: Side) -> None:
        if match.home.endswith(".h"):
            side.substitute(match.item, c.read(f'#include "{match.home}"'))
        elif match.changed:
            if match.item.static and twin.is_global:
                side.make_public(match.item)
            share(match.item, side, twin, self.home(match.home))
        else:
            share(twin, self.home(match.home), match.item, side)

    def given_units(self) -> list[Unit]:
        units = []
        for name, side in self.homes.items():
            if name.endswith(".c") and (side.rewritten or side.aliases or side.weak):
                side.drop_unused()
                units.append(Unit(name, side.text(), name, by_student=False))
        return units


def merge(works: Sequence[Work], kernel: Given) -> list[Unit]:
    """The student's files come first, so that an error is reported where it was made."""
    linked = {name for work in works for name, linked in own_names(work) if linked}
    whole = {work.replaces for work in works}
    linked = {name for name in linked if whole.isdisjoint(kernel.defined.get(name, []))}
    linked.difference_update(*(work.overrides for work in works))
    merger, colliding = Merger(kernel), linked.intersection(kernel.public)
    own = [merger.add(respell(work, kernel, colliding)) for work in works if work.changed]
    return own + [unit for unit in merger.given_units() if unit.name not in whole]
