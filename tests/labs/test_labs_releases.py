"""What was made from a released starter keeps its marks, however the source has changed since."""

import json
import re
import sys

import pytest
from harness import execute, faultline
from history import every_release, needs_history

from faultlib.labs import catalog, cutting, editions, starter, submission
from faultlib.labs.c import items
from faultlib.labs.c.items import Kind
import releases
import submissions

pytestmark = needs_history

CATALOG = "tools/faultlib/labs/catalog.py"


@every_release
def test_the_stored_edition_is_that_of_the_release(release):
    stored = json.loads((editions.RELEASES / f"{release}.json").read_text())
    assert stored == editions.to_document(releases.edition(release))


def members(item):
    plain = items.without_groups(item.tokens, items.ANNOTATIONS)
    inside = [token for token, depth in items.with_depths(plain) if depth > 0]
    fields = items.split_at(";", inside)
    parts = (part for field in fields for part in items.split_at(",", field))
    return [name.text for name, _ in map(items.declared, parts) if name]


def uses(item, linked):
    """Statements that compile only if the item's names mean what they did."""
    if item.kind in (Kind.PROTOTYPE, Kind.FUNCTION):
        name = items.declared(item.head)[0]
        words = items.without_groups(item.head, (*items.ANNOTATIONS, "static", "inline", "extern"))
        pointer = " ".join("(*volatile p)" if word is name else word.text for word in words)
        value = f"&{item.name}" if item.name in linked else f"(__typeof__(&{item.name}))0"
        yield f"#ifndef {item.name}\n{{ {pointer} = {value}; }}\n#endif"
        return
    withdrawn = {token.parts[1].text for token in item.tokens if token.directive == "undef"}
    for name in sorted(item.names - withdrawn):
        if not name.startswith("struct "):
            yield f"#ifndef {name}\n(void)sizeof(__typeof__({name}) *);\n#endif"
        elif item.tokens[0].text == "enum":
            yield f"(void)sizeof(enum {name.split()[1]});"
        elif name == item.name:
            kind = f"{item.tokens[0].text} {name.split()[1]}"
            yield from (f"(void)((({kind} *)0)->{one}, 0);" for one in members(item))


def use_of_every_name(release):
    """A file for the clock lab that includes each of the release's headers, and uses all in it."""
    tree = releases.contents(release)["starters"]["clock"]
    headers = [name for name in tree if name.endswith(".h") and not name.startswith("tests/")]
    sources = [items.of_file(name, text) for name, text in tree.items() if name.endswith(".c")]
    linked = {item.name for found in sources for item in found if item.is_global}
    lines = [f'#include "{header}"' for header in headers]
    lines.append('#pragma GCC diagnostic error "-Wincompatible-pointer-types"')
    lines += ["void use_all(void);", "void use_all(void) {"]
    for item in (item for header in headers for item in items.of_file(header, tree[header])):
        lines += uses(item, linked)
    return "\n".join([*lines, "}", tree["mm/policy/clock.c"]])


@pytest.mark.wide
@every_release
def test_every_name_in_a_released_starters_headers_is_usable(release, tmp_path):
    """If this fails, keep the name in a header in tools/faultlib/labs/releases/."""
    text = use_of_every_name(release)
    assert all(name in text for name in ("#ifndef TRACE", "&frame_alloc", "->has_room"))
    work = submissions.hand_in({"mm/policy/clock.c": text}, tmp_path / "work")
    submission.build(catalog.named("clock"), work, tmp_path / "scratch")


def full_marks(lab, files, directory):
    out = faultline("grade", lab, submissions.hand_in(files, directory)).out
    assert "score: 100/100" in out, out
    return out


@pytest.mark.wide
@every_release
@pytest.mark.parametrize("kind, lab", [
    *(("solutions", lab.name) for lab in catalog.CHAIN), ("second", "swap"), ("second", "clock")
])
def test_a_released_solution_gets_full_marks(release, kind, lab, tmp_path):
    assert "note:" not in full_marks(lab, releases.contents(release)[kind][lab], tmp_path)


def with_every_function_edited(text):
    edited, count = re.subn(r"(?m)^\{$", "{ (void)0;", text)
    assert count > 0
    return edited


def with_hidden_braces(text):
    return "#define BEGIN {\n" + re.sub(r"(?m)^\{$", "BEGIN", text)


@pytest.mark.wide
@every_release
@pytest.mark.parametrize("edit", [with_every_function_edited, with_hidden_braces])
@pytest.mark.parametrize("lab", [lab.name for lab in catalog.CHAIN if not lab.from_nothing])
def test_what_was_given_keeps_the_marks_in_its_released_form(release, lab, edit, tmp_path):
    """If this fails, make up for the difference in a header in tools/faultlib/labs/releases/."""
    files = releases.contents(release)["solutions"][lab]
    full_marks(lab, {name: edit(text) for name, text in files.items()}, tmp_path / "work")
    work = submission.Submission(catalog.named(lab), tmp_path / "work", tmp_path / "scratch")
    work.build(work.kernel)
    assert work.taken_whole == (set(files) if edit is with_hidden_braces else set())


@pytest.mark.wide
def test_one_edited_function_brings_those_that_it_cannot_do_without(tmp_path):
    files, name = releases.contents("0.1.0")["solutions"]["cow"], "mm/mapping.c"
    function = "unlink_mapping"
    body = "    (void)0;\n" + cutting.functions(files[name])[function]["body"]
    full_marks("cow", files | {name: cutting.with_body(files[name], function, body)}, tmp_path)


def home_of(function, tree):
    sources = (name for name in tree if name.startswith("mm/") and name.endswith(".c"))
    return next(name for name in sources if function in cutting.functions(tree[name]))


def reorganised():
    """The source after a tidying, and a fix in a function that students are given."""
    tree = starter.read([*starter.KERNEL_INPUTS, *starter.REST, "tools/faultline"])

    # A lab function and its variable get a file of their own. The others have to be shared.
    old = home_of("slots_alloc", tree)
    function = cutting.functions(tree[old])["slots_alloc"][0]
    tree["mm/search.c"] = "".join(cutting.INCLUDE.findall(tree[old])) + (
        "extern uint8_t *slots;\nextern uint32_t slots_end, free_count;\n"
        f"static uint32_t cursor = 1;\n\n{function}"
    )
    rest = re.sub(r"(?m)^.*\bcursor( = 1)?;\n", "", tree[old].replace(function, ""))
    tree[old] = re.sub(r"(?m)^static (uint\d+_t \*?\w+;)", r"\1", rest)

    # A whole file moves with its statics, and is mended.
    old = home_of("read_from_swap", tree)
    body = cutting.functions(tree[old])["new_private_frame"]["body"]
    fix = '    __asm__ volatile(".pushsection .rodata; .asciz \\"mended\\"; .popsection");\n'
    tree["mm/handler.c"] = cutting.with_body(tree.pop(old), "new_private_frame", fix + body)
    tree[f"{starter.STAND_INS}/mm/handler.c"] = tree.pop(f"{starter.STAND_INS}/{old}")
    tree[CATALOG] = tree[CATALOG].replace(f'"{old}"', '"mm/handler.c"')

    # A header and a function are renamed, and the grader keeps the old name of the function.
    header = next(name for name in tree if name.endswith("/slots.h"))
    tree["mm/places.h"] = tree.pop(header)
    for name in (name for name in tree if name.endswith((".c", ".h"))):
        text = tree[name].replace(f'"{header}"', '"mm/places.h"')
        tree[name] = re.sub(r"\bswap_cache_find\b", "swap_cache_look_up", text)
    declaring = next(name for name in tree if "*swap_cache_look_up(slot_t slot)" in tree[name])
    kept = f'#include "{declaring}"\n#define swap_cache_find swap_cache_look_up\n'
    return tree | {"tools/faultlib/labs/releases/renamed.h": kept}


BUILD = """
import sys, pathlib
from faultlib.labs import catalog, submission
submission.build(catalog.named(sys.argv[1]), *map(pathlib.Path, sys.argv[2:]))
"""


@pytest.mark.wide
def test_released_work_follows_its_functions_to_other_files(tmp_path):
    starter.write(reorganised(), tmp_path / "tree")
    tools, released = tmp_path / "tree/tools", releases.contents("0.1.0")
    for kind in ("solutions", "second"):
        work = submissions.hand_in(released["starters"]["swap"] | released[kind]["swap"],
                                   tmp_path / kind)
        result = execute(tools / "faultline", "grade", "swap", work, "--test", "round-trip")
        assert "(100%)" in result.out and "note:" not in result.out, result

    names = {"mm/policy/clock.c": use_of_every_name("0.1.0")}
    for lab, work in (("swap", work), ("clock", submissions.hand_in(names, tmp_path / "names"))):
        result = execute(sys.executable, "-c", BUILD, lab, work, tmp_path / lab, cwd=tools)
        assert result.status == 0, result.err
    assert b"mended" in (tmp_path / "swap/build/kernel.elf").read_bytes()
