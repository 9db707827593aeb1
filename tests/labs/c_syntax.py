"""Just enough of C's grammar to find the statements and conditions in a function's body."""

import re
from dataclasses import dataclass, field

from faultlib.labs.c import tokens

CLOSERS = {"(": ")", "[": "]", "{": "}"}
JUMPS = ("return", "break", "continue", "goto")

# What binds more loosely than `||`, and so ends a condition.
SEPARATORS = "; , ? : return = += -= *= /= %= &= |= ^= <<= >>=".split()


@dataclass
class Piece:
    """A token, or a pair of brackets with all that is in it. Then `text` is the opening one."""

    text: str
    start: int
    end: int
    inside: list = field(default_factory=list)


@dataclass
class Statement:
    pieces: list
    head: list  # the pieces that identify it: all of a simple statement, or as far as `if (...)`
    condition: list = field(default_factory=list)
    blocks: list = field(default_factory=list)  # lists of the statements directly within it

    @property
    def is_jump(self):
        return self.pieces[0].text in JUMPS

    @property
    def is_declaration(self):
        start = " ".join(piece.text for piece in self.pieces)
        return not (self.blocks or self.is_jump) and bool(re.match(r"\w+ (\* )*\w", start))


def pieces_of(source):
    nest = [Piece("", 0, len(source))]
    for token in tokens.PIECE.finditer(source):
        if token[0] == CLOSERS.get(nest[-1].text):
            nest.pop().end = token.end()
        elif token.lastgroup not in ("newline", "blank"):
            piece = Piece(token[0], *token.span())
            nest[-1].inside.append(piece)
            if piece.text in CLOSERS:
                nest.append(piece)
    return nest[0].inside


def split(pieces, *separators):
    parts = [[]]
    for piece in pieces:
        if piece.text in separators:
            parts.append([])
        else:
            parts[-1].append(piece)
    return parts


def through(pieces, last):
    return pieces[:[piece.text for piece in pieces].index(last) + 1]


def first_statement(pieces):
    word = pieces[0].text
    if word == "{":
        return Statement(pieces[:1], pieces[:1], blocks=[statements(pieces[0].inside)])
    if word == "do":
        body = first_statement(pieces[1:])
        whole = pieces[:len(body.pieces) + len(("do", "while", "(", ";"))]
        return Statement(whole, pieces[:1], whole[-2].inside, [[body]])
    if word not in ("if", "while", "for", "switch") and "FOR_EACH" not in word:
        return Statement(through(pieces, ";"), through(pieces, ";"))

    bodies = [first_statement(pieces[2:])]
    length = 2 + len(bodies[0].pieces)
    if word == "if" and pieces[length:] and pieces[length].text == "else":
        bodies.append(first_statement(pieces[length + 1:]))
        length += 1 + len(bodies[1].pieces)
    condition = pieces[1].inside if word in ("if", "while") else []
    if word == "for":
        condition = split(pieces[1].inside, ";")[1]
    return Statement(pieces[:length], pieces[:2], condition, [[body] for body in bodies])


def statements(pieces):
    found = []
    while pieces:
        if pieces[0].text == "case" or pieces[1:] and pieces[1].text == ":":  # a label
            pieces = pieces[len(through(pieces, ":")):]
        else:
            found.append(first_statement(pieces))
            pieces = pieces[len(found[-1].pieces):]
    return found


def blocks(block):
    """This list of statements, and every one within it."""
    yield block
    for statement in block:
        for inner in statement.blocks:
            yield from blocks(inner)


def expressions(pieces):
    """Each stretch between separators, at any depth, with the separator that ends it."""
    stretch = []
    for piece in pieces:
        yield from expressions(piece.inside)
        if piece.text in SEPARATORS:
            yield stretch, piece.text
            stretch = []
        else:
            stretch.append(piece)
    if stretch:
        yield stretch, ""


def has_call(pieces):
    """Of a function, that is: a name in capitals is a macro."""
    names = (name.text for name, after in zip(pieces, pieces[1:]) if after.text == "(")
    return any(re.fullmatch(r"(?!sizeof$)[a-z_]\w*", name) for name in names) or any(
        has_call(piece.inside) for piece in pieces
    )
