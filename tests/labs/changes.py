"""Every small change that four blind rules can make to a function's body.

A change keeps the number of lines, or each ASSERT below it would compile differently.
"""

from collections import Counter
from dataclasses import dataclass

import c_syntax

MOVED_BOUNDARY = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}


@dataclass
class Change:
    name: str  # the rule, and the text that it applies to
    start: int
    end: int
    new: str


def text_of(body, pieces):
    return body[pieces[0].start:pieces[-1].end]


def quote(body, pieces):
    return f"`{' '.join(text_of(body, pieces).split())}`"


def replace(name, pieces, new):
    return Change(name, pieces[0].start, pieces[-1].end, new)


def deletions(body, block):
    """Not of a declaration, whose uses would not compile."""
    for statement in block:
        if not statement.is_declaration and statement.pieces[0].text not in ("{", ";"):
            lines = "\n" * text_of(body, statement.pieces).count("\n")
            yield replace(f"delete {quote(body, statement.head)}", statement.pieces, ";" + lines)


def expressions(statement):
    """Its own, and not those of the statements within it."""
    if statement.pieces[0].text == "do":
        return c_syntax.expressions(statement.condition)
    return c_syntax.expressions(statement.head[1:] if statement.blocks else statement.head)


def conditions(statement):
    if statement.condition:
        yield statement.condition
    for expression, separator in expressions(statement):
        if separator == "?":
            yield expression
        alternatives = c_syntax.split(expression, "||")
        for operands in (alternatives, *(c_syntax.split(part, "&&") for part in alternatives)):
            if len(operands) > 1:
                yield from operands


def negations(body, block):
    for statement in block:
        for pieces in conditions(statement):
            yield replace(f"negate {quote(body, pieces)}", pieces, f"!({text_of(body, pieces)})")


def boundaries(body, block):
    for statement in block:
        for expression, _ in expressions(statement):
            for comparison in c_syntax.split(expression, "&&", "||"):
                for piece in comparison:
                    if moved := MOVED_BOUNDARY.get(piece.text):
                        yield replace(f"move {quote(body, comparison)} to {moved}", [piece], moved)


def swaps(body, block):
    def is_call(statement):
        return not (statement.blocks or statement.is_jump) and c_syntax.has_call(statement.pieces)

    for one, other in zip(block, block[1:]):
        if is_call(one) and is_call(other):
            first, second = one.pieces, other.pieces
            new = text_of(body, second) + body[first[-1].end:second[0].start] + text_of(body, first)
            name = f"swap {quote(body, first)} and {quote(body, second)}"
            yield replace(name, first + second, new)


def changed_bodies(body):
    """By the name of the change, in the order of the text. A name that recurs gets a number."""
    changes = [
        change
        for block in c_syntax.blocks(c_syntax.statements(c_syntax.pieces_of(body)))
        for rule in (deletions, negations, boundaries, swaps)
        for change in rule(body, block)
    ]
    bodies, uses = {}, Counter()
    for change in sorted(changes, key=lambda change: change.start):
        uses[change.name] += 1
        number = f" ({uses[change.name]})" if uses[change.name] > 1 else ""
        bodies[change.name + number] = body[:change.start] + change.new + body[change.end:]
    return bodies
