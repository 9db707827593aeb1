"""Splits a C file into its items: the functions, variables, types and so on at its top level."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from ... import paths
from . import tokens as c
from .tokens import Token

BRACKETS = {"(": ")", "[": "]", "{": "}"}
ATTRIBUTES = ("__attribute__", "__attribute")

# Words that may stand anywhere in a declaration, and say nothing of what it declares.
WITH_ARGUMENTS = (*ATTRIBUTES, "__asm__", "asm", "__typeof__", "typeof", "_Alignas", "PRINTF_LIKE")
ANNOTATIONS = (*WITH_ARGUMENTS, "PACKED", "NORETURN", "__extension__")

# `int a, b;` is two items, unless repeating its type would take more tokens than this.
LONGEST_REPEATED_TYPE = 16


class Kind(Enum):
    FUNCTION = auto()
    VARIABLE = auto()
    PROTOTYPE = auto()  # of a function or a variable
    TYPE = auto()
    MACRO = auto()
    REGISTRATION = auto()  # a macro that is called at the top level, such as POLICY_REGISTER(clock)
    OTHER = auto()


class Unreadable(Exception):
    """The file is not C, or hides its structure behind macros."""


@dataclass(eq=False)
class Item:
    kind: Kind
    name: str
    tokens: list[Token]
    head: list[Token] = field(default_factory=list)  # without the body, or the initial value
    names: set[str] = field(default_factory=set)  # all that it declares
    static: bool = False

    @property
    def has_address(self) -> bool:
        return self.kind in (Kind.FUNCTION, Kind.VARIABLE)

    @property
    def is_global(self) -> bool:
        return self.has_address and not self.static

    @functools.cached_property
    def fingerprint(self) -> str:
        return paths.digest(c.spelling(self.tokens))


def name_fingerprint(name: str) -> str:
    return paths.digest(name)


def without_groups(tokens: Sequence[Token], words: Sequence[str]) -> list[Token]:
    """Leave out these words, and their arguments."""
    kept, depth, before = [], 0, ""
    for token in tokens:
        if depth or token.text == "(" and before in words and before in WITH_ARGUMENTS:
            depth += (token.text == "(") - (token.text == ")")
        elif token.text not in words:
            kept.append(token)
        before = token.text
    return kept


def with_depths(tokens: Sequence[Token]) -> Iterator[tuple[Token, int]]:
    """Each token, and how many brackets are around it."""
    awaited: list[str] = []
    for token in tokens:
        if token.text in BRACKETS.values() and (not awaited or awaited.pop() != token.text):
            raise Unreadable
        yield token, len(awaited)
        if token.text in BRACKETS:
            awaited.append(BRACKETS[token.text])
    if awaited:
        raise Unreadable


def split_at(separator: str, tokens: Sequence[Token]) -> list[list[Token]]:
    pieces: list[list[Token]] = [[]]
    for token, depth in with_depths(tokens):
        if token.text == separator and depth == 0:
            pieces.append([])
        else:
            pieces[-1].append(token)
    return pieces


def statements(tokens: Sequence[Token]) -> Iterator[tuple[list[Token], int]]:
    """The tokens of each directive, declaration and function, and where a function's body is."""
    current: list[Token] = []
    outer, body, assigned = ["", "", ""], 0, False  # the last three words outside all brackets
    for token, depth in with_depths(tokens):
        if token.parts and not current:
            yield [token], 0
            continue
        current.append(token)
        if depth > 0 or token.parts:
            continue
        if token.text == "{" and len(current) == 1:
            raise Unreadable
        if token.text == "{" and not assigned and outer[2] == ")" and outer[0] not in ANNOTATIONS:
            body = len(current) - 1
        outer, assigned = [*outer[1:], token.text], assigned or token.text == "="
        if token.text == ";" or token.text == "}" and body:
            yield current, body
            current, body, assigned = [], 0, False
    if current:
        raise Unreadable


def outline(declarator: Sequence[Token]) -> list[Token]:
    """Without annotations, the initial value, and what is between braces."""
    kept, depth = [], 0
    for token in without_groups(split_at("=", declarator)[0], ANNOTATIONS):
        depth -= token.text == "}"
        if depth == 0 and not token.parts:
            kept.append(token)
        depth += token.text == "{"
    return kept


def declared(declarator: Sequence[Token]) -> tuple[Token | None, bool]:
    """The name that is being declared, and whether it is a function's."""
    words = [Token(";"), Token(";"), *outline(declarator), Token(";"), Token(";")]
    for before, name, after, later in zip(words, words[1:], words[2:], words[3:]):
        ends = after.text in ("[", ")", ";") or after.text == "(" and later.text not in ("*", "(")
        if ends and name.text != ";":
            real = c.is_name(name.text) and before.text not in c.TAGS
            return name if real else None, after.text == "("
    return None, False


def types_and_constants(tokens: Sequence[Token]) -> list[str]:
    """The tags, enumeration constants and macros that a declaration defines on its way."""
    found = [token.parts[1].text for token in tokens if is_definition_of_macro(token)]
    earlier, before, enumeration = "", "", -1
    for token, depth in with_depths(without_groups(tokens, ANNOTATIONS)):
        if token.text == "{" and earlier in c.TAGS:
            found.append(f"struct {before}")
        if token.text == "{" and "enum" in (earlier, before):
            enumeration = depth + 1
        elif depth < enumeration:
            enumeration = -1
        elif depth == enumeration and before in ("{", ",") and c.is_name(token.text):
            found.append(token.text)
        earlier, before = before, token.text
    return found


def is_definition_of_macro(token: Token) -> bool:
    return token.directive == "define" and len(token.parts) > 1


def directive(token: Token) -> Item:
    if not is_definition_of_macro(token):
        return Item(Kind.OTHER, "", [token])
    words = [part.text for part in token.parts]
    if words.count("{") != words.count("}"):
        raise Unreadable
    return Item(Kind.MACRO, words[1], [token], names={words[1]})


def registration(tokens: list[Token]) -> Item:
    return Item(Kind.REGISTRATION, f"{tokens[0].text}({tokens[2].text})", tokens)


def is_macro_call(tokens: Sequence[Token]) -> bool:
    outer = [token.text for token, depth in with_depths(tokens) if depth == 0]
    return outer[1:] == ["(", ")"]


def function(tokens: list[Token], body: int) -> Item:
    head = tokens[:body]
    if head[0].text == "SYSCALL" and len(head) == 4:
        head = c.read(f"static int32_t sys_{head[2].text}(const uint32_t arg[6])")
    elif is_macro_call(head) and head[0].text.isupper():
        return registration(tokens)
    if not (name := declared(head)[0]):
        raise Unreadable
    static = any(token.text == "static" for token, depth in with_depths(head) if depth == 0)
    return Item(Kind.FUNCTION, name.text, tokens, head, {name.text}, static)


def declaration(tokens: list[Token]) -> Item:
    declarators = split_at(",", tokens[:-1])
    words = {token.text for token in outline(declarators[0])}
    name, is_function = declared(declarators[0])
    names = [token.text for token, _ in map(declared, declarators) if token]
    names += types_and_constants(tokens)
    if not name or "typedef" in words:
        kind = Kind.TYPE if names else Kind.OTHER
    else:
        kind = Kind.PROTOTYPE if is_function or "extern" in words else Kind.VARIABLE
    head = split_at("=", declarators[0])[0]
    return Item(kind, names[0] if names else "", tokens, head, set(names), "static" in words)


def one_by_one(tokens: list[Token]) -> list[list[Token]]:
    """`int a, *b;` as `int a;` and `int *b;`."""
    first, *others = split_at(",", tokens[:-1])
    name = declared(first)[0]
    start = next((t for t in outline(first) if t is name or t.text in ("*", "(", "{")), None)
    length = next((index for index, token in enumerate(first) if token is start), 0)
    if not (others and start) or start.text == "{" or length > LONGEST_REPEATED_TYPE:
        return [tokens]
    repeated = [Token(token.text) for token in first[:length]]
    apart = ([replace(token, glued=False) for token in other[:1]] + other[1:] for other in others)
    return [[*first, Token(";")], *([*repeated, *other, Token(";")] for other in apart)]


def split(tokens: Sequence[Token]) -> list[Item]:
    """Raises Unreadable."""
    items = []
    for statement, body in statements(tokens):
        if statement[0].parts:
            items.append(directive(statement[0]))
        elif body:
            items.append(function(statement, body))
        elif is_macro_call(statement[:-1]):
            items.append(registration(statement))
        elif len(statement) > 1:
            items += map(declaration, one_by_one(statement))
    statics = {item.name for item in items if item.static}
    last = {item.name: item for item in items if item.kind == Kind.VARIABLE}
    for item in items:
        item.static = item.name in statics
        has_value = len(item.tokens) > len(item.head) + 1
        if item.kind == Kind.VARIABLE and item is not last[item.name] and not has_value:
            item.kind = Kind.PROTOTYPE
    return items


def statics(tokens: Sequence[Token]) -> set[str]:
    """The names that follow a `static`, even in a file that is Unreadable."""
    words = [token.text for token in without_groups(tokens, ANNOTATIONS)]
    found, pending = set(), False
    for word, after in zip(words, words[1:]):
        pending |= word == "static"
        if pending and after in ("(", "[", "=", ";"):
            found.add(word)
            pending = False
    return found


@functools.lru_cache(maxsize=1024)
def of_file(name: str, text: str) -> list[Item]:
    """The items of one of the kernel's own files. The result is shared: do not change it."""
    return split(c.read(text, name))


def signature(item: Item) -> list[str]:
    """The type of a function or a variable as it is spelt, without the names of parameters."""
    head = without_groups(item.head, (*ANNOTATIONS, "static", "inline"))
    words = [token.text for token in head]
    return [
        word
        for before, word, after in zip(["", *words], words, [*words[1:], ""])
        if not (c.is_name(word) and after in (",", ")", "[") and before not in ("(", ",", *c.TAGS))
    ]
