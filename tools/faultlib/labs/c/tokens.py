"""C as tokens, and back again. Each token keeps its place, so that messages can name it.

The text is untrusted and is read without limits, so all of this takes linear time.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

# As in GCC, a quotation that is not closed runs to the end of its line.
PIECE = re.compile(
    r"""(?P<newline>\n)
      | (?P<blank>[ \t\f\v\0]+ | //[^\n]* | /\*.*?\*/)
      | (?P<unclosed>/\*.*)
      | "(?:\\[^\n]|[^"\\\n])*"? | '(?:\\[^\n]|[^'\\\n])*'?
      | \.?\d(?:[eEpP][-+]|[\w.])* | [\w$]+
      | \.\.\. | <<= | >>= | -> | \+\+ | -- | << | >> | && | \|\| | \#\# | [-+*/%&|^<>=!]=
      | <% | %> | <: | :> | .""",
    re.VERBOSE | re.DOTALL,
)
DIGRAPHS = {"<%": "{", "%>": "}", "<:": "[", ":>": "]"}
TAGS = ("struct", "union", "enum")
CONDITIONALS = ("if", "ifdef", "ifndef", "elif", "elifdef", "elifndef", "else", "endif")
LAST_KEPT_COLUMN = 200


@dataclass(slots=True)
class Token:
    text: str
    file: str = ""  # empty if it has no place of its own
    line: int = 0
    column: int = 0
    glued: bool = False  # to the token before it
    parts: Sequence["Token"] = ()  # a directive is one token, `#`, and these are its words

    @property
    def directive(self) -> str:
        return self.parts[0].text if self.parts else ""


def join_continued_lines(text: str) -> str:
    """Empty lines make up for those that were joined."""
    lines, pieces = [], []
    for line in [*text.split("\n"), ""]:
        continued = line.rstrip(" \t").endswith("\\")
        pieces.append(line.rstrip(" \t")[:-1] if continued else line)
        if not continued:
            lines.append("".join(pieces) + "\n" * len(pieces))
            pieces = []
    return "".join(lines)


def read(text: str, file: str = "") -> list[Token]:
    tokens: list[Token] = []
    target, line, line_start, first, glued = tokens, 1, 0, True, False
    for piece in PIECE.finditer(join_continued_lines(text)):
        word, kind = piece[0], piece.lastgroup
        if kind == "newline":
            target, first = tokens, True
        if kind in ("newline", "blank"):
            glued = False
            if "\n" in word:
                line, line_start = line + word.count("\n"), piece.start() + word.rindex("\n") + 1
            continue
        word = "/*" if kind == "unclosed" else DIGRAPHS.get(word, word)
        token = Token(word, file, line, piece.start() - line_start, glued)
        target.append(token)
        if first and word == "#":
            token.parts = target = []
        first, glued = False, True
    return [token for token in tokens if token.text != "#" or token.parts != []]


def write(tokens: Iterable[Token]) -> str:
    """Text in which the compiler finds each token in the file and on the line that it came from."""
    out: list[str] = []
    file, line, column = "", 1, 0
    for token in tokens:
        if token.parts and column:
            out.append("\n")
            line, column = line + 1, 0
        if token.file and (token.file != file or token.line < line):
            out.append(f'\n#line {token.line} "{token.file}"\n')
            file, line, column = token.file, token.line, 0
        elif token.file and token.line > line:
            out.append("\n" * (token.line - line))
            line, column = token.line, 0
        for word in (token, *token.parts):
            gap = min(word.column, LAST_KEPT_COLUMN) - column
            if column:
                fuses = out[-1][-1].isalnum() and is_name(word.text)
                gap = 0 if word.glued and not fuses else max(gap, 1)
            out.append(" " * gap + word.text)
            column += gap + len(word.text)
        if token.parts:
            out.append("\n")
            line, column = line + 1, 0
    return "".join(out) + "\n"


def takes_arguments(token: Token) -> bool:
    """The one place where a space changes the meaning: after the name of a macro."""
    return token.directive == "define" and any(p.text == "(" and p.glued for p in token.parts[2:3])


def spelling(tokens: Iterable[Token]) -> list[str]:
    """What is left of the code without its layout and its comments."""
    words: list[str] = []
    for is_string, run in itertools.groupby(tokens, lambda token: token.text[0] == '"'):
        if is_string:  # a formatter may break a long one in two
            words.append('"' + "".join(token.text[1:-1] for token in run))
            continue
        for token in run:
            words.append(token.text)
            if token.parts:
                words += [*spelling(token.parts), "()\n" if takes_arguments(token) else "\n"]
    return words


def without_dead_branches(
    tokens: list[Token], preprocess: Callable[[list[Token]], str]
) -> list[Token]:
    """Settle every #if. Conditions may use any header's macros, so the preprocessor is asked."""
    if not any(token.directive in CONDITIONALS for token in tokens):
        return tokens
    probe = []
    for index, token in enumerate(tokens):
        if token.parts:
            probe.append(token)
        if token.directive in CONDITIONALS:
            # From another file, to bring on a #line: one in a dead branch has had no effect.
            probe.append(Token(f"live_after_{index}", "probe", 1))
    starts = set(map(int, re.findall(r"\blive_after_(\d{1,9})\b", preprocess(probe))))
    kept, live = [], True
    for index, token in enumerate(tokens):
        if token.directive in CONDITIONALS:
            live = index in starts
        elif live:
            kept.append(token)
    return kept


def is_name(text: str) -> bool:
    return text[0].isalpha() or text[0] in "_$"


def names_at(tokens: Sequence[Token]) -> Iterator[tuple[int, str]]:
    """Where names stand that may be a file's own. Members are none, and a tag is `struct NAME`."""
    words = ["", "", *(token.text for token in tokens), ""]
    among_members = [False]
    for index in range(len(tokens)):
        earlier, before, word, after = words[index:index + 4]
        if word in ("{", "["):
            among_members.append(word == "{" and bool({earlier, before} & {"struct", "union"}))
        elif word in ("}", "]") and len(among_members) > 1:
            among_members.pop()
        elif is_name(word) and before not in (".", "->"):
            declared = after in (";", "[", ":") or after in (",", ")") and before not in ("(", ",")
            if before in TAGS:
                yield index, f"struct {word}"
            elif not (among_members[-1] and declared):
                yield index, word


def names_in(tokens: Sequence[Token]) -> set[str]:
    inner = (names_in(token.parts[1:]) for token in tokens if token.directive == "define")
    return {name for _, name in names_at(tokens)}.union(*inner)


def with_suffix(tokens: Sequence[Token], suffixes: Mapping[str, str]) -> list[Token]:
    """Rename each name in `suffixes`, by adding what stands there for it."""
    result = [
        replace(token, parts=with_suffix(token.parts, suffixes))
        if token.directive == "define" else token
        for token in tokens
    ]
    for index, name in names_at(tokens):
        if name in suffixes:
            result[index] = replace(tokens[index], text=tokens[index].text + suffixes[name])
    return result
