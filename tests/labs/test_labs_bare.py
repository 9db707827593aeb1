"""`lab export --bare`: less dictation, for the same tests."""

import re

import pytest
from harness import ROOT, execute, faultline

from faultlib.labs import bare, catalog, cutting, starter, submission
import submissions


@pytest.mark.parametrize("lab", catalog.CHAIN, ids=lambda lab: lab.name)
def test_a_bare_handout_keeps_the_task_and_loses_the_steps(lab):
    whole = (ROOT / lab.handout).read_text()
    short = bare.handout(whole)
    assert not re.search("## Hints|It must|You are given|table below|Who holds", short)
    for heading in ("The idea", "In GDB", "Questions", "Marks"):
        assert re.search(rf"(?s)## {heading}\n.*?(?=\n## |$)", whole)[0] in short
    marked = [item for name in lab.files for item in cutting.solutions((ROOT / name).read_text())]
    for item in marked:
        assert item.lab != lab.name or item.helper or f"`{item.function}`" in short


def test_only_a_guided_lab_can_be_bare(tmp_path):
    result = faultline("lab", "export", "project", tmp_path / "new", "--bare")
    assert result.status == 2 and "no steps" in result.err and not (tmp_path / "new").exists()


@pytest.mark.wide
def test_a_bare_starter_builds_without_a_warning_and_counts_as_untouched(tmp_path):
    assert faultline("lab", "export", "page-tables", tmp_path / "bare", "--bare").status == 0
    files = sorted({name for lab in catalog.CHAIN for name in lab.files})
    tree = {name: (tmp_path / "bare" / name).read_text() for name in files}
    assert "(void)" in starter.kernel(catalog.CHAIN)["mm/swap.c"]
    assert not [name for name in files if re.search(r"\(void\)\w", tree[name])]
    objects = [f"build/kernel/{name}.o" for name in files]
    built = execute("make", "-s", "WERROR=-Werror", *objects, cwd=tmp_path / "bare")
    assert (built.status, built.err) == (0, "")

    directory = submissions.hand_in(tree, tmp_path / "work")
    work = submission.Submission(catalog.named("cow"), directory, tmp_path)
    assert not [each.name for each in work.work(work.kernel) if each.changed]
