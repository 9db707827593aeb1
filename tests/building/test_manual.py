"""The paths and links of the manual and of the sources' comments lead somewhere."""

import re

from harness import ROOT

FOLDERS = ("boot", "docs", "drivers", "kernel", "mm", "tests", "tools", "user")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]

PATH = re.compile(rf"(?<![\w/.-])(?:{'|'.join(FOLDERS)})/[\w./*-]*")
PLACEHOLDER = re.compile(r"(?<=/)(?!README)[A-Z]{3,}")  # as in user/bin/NAME.c
BLOCK = re.compile(r"(?ms)^```.*?^```")

C_COMMENT = re.compile(r"(?s)/\*.*?\*/|(?<!\S)//[^\n]*")
HASH_COMMENT = re.compile(r"(?<!\S)# .*")
COMMENTS = {
    **dict.fromkeys([".c", ".h", ".js", ".css", ".ld"], C_COMMENT),
    **dict.fromkeys(["", ".mk", ".sh", ".cfg", ".txt"], HASH_COMMENT),
    **dict.fromkeys([".asm", ".inc"], re.compile(r";.*")),
    ".py": re.compile(r'(?ms)(?<!\S)# [^\n]*|(?:\A|:\n|^#![^\n]*\n) *""".*?"""'),
}

ELSEWHERE = {
    "docs/interop/qcow2.txt",  # in QEMU's source
    "mm/policy/my_policy.c",  # the reader writes it
    "tools/exported.json",  # in a starter
    "mm/unwritten.c",  # in the project's starter
}


def missing_paths(text):
    names = {name.rstrip("./") for name in PATH.findall(text)} - ELSEWHERE
    patterns = {name: PLACEHOLDER.sub("*", name) for name in sorted(names)}
    return [name for name, pattern in patterns.items() if not any(ROOT.glob(pattern))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text()))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def dead_links(page):
    for link in re.findall(r"\]\((?!\w+:)([^)]+)\)", BLOCK.sub("", page.read_text())):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def sources():
    files = [*ROOT.iterdir(), *(file for folder in FOLDERS for file in (ROOT / folder).rglob("*"))]
    return [file for file in sorted(files) if file.is_file() and file.suffix in COMMENTS]


def comments(file):
    return "\n".join(COMMENTS[file.suffix].findall(file.read_text(errors="replace")))


def assert_none(files, problems):
    found = [f"{file.relative_to(ROOT)}: {name}" for file in files for name in problems(file)]
    assert not found, "\n".join(found)


def test_what_leads_nowhere_is_found(tmp_path):
    text = "See mm/fault.c, mm/gone.c, user/bin/NAME.c, kernel/*/gone.h and tools/gone/."
    assert missing_paths(text) == ["kernel/*/gone.h", "mm/gone.c", "tools/gone"]
    page = tmp_path / "page.md"
    page.write_text("# It's `here`\n```\n# code\n```\n[a](#its-here) [b](page.md#code) [c](no.md)")
    assert list(dead_links(page)) == ["page.md#code", "no.md"]
    source = tmp_path / "source.py"
    source.write_text('"""first"""\ntext = """data"""  # second\ndef f():\n    """third"""\n')
    assert re.findall(r"\w+", comments(source)) == ["first", "second", "third"]


def test_every_link_of_the_manual_resolves():
    assert_none(PAGES, dead_links)


def test_every_path_in_the_manual_exists():
    assert_none(PAGES, lambda page: missing_paths(page.read_text()))


def test_every_path_in_a_comment_exists():
    assert_none(sources(), lambda file: missing_paths(comments(file)))
