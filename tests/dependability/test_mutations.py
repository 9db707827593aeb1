"""Tests of the tests: each of these bugs, put into a copy of the kernel, fails a named test."""

import re
import shutil
import sys
from typing import NamedTuple

import pytest

from harness import ROOT, execute, program


class Mutation(NamedTuple):
    file: str
    original: str
    replacement: str
    caught_by: str


MUTATIONS = {
    "no TLB flush on eviction": Mutation(
        "mm/pagetable.c",
        "tlb_flush_page(directory, address);",
        "",
        "paging/test_paging.py::test_an_evicted_page_leaves_the_tlb",
    ),
    "every victim is written": Mutation(
        "mm/reclaim.c",
        "bool dirty = victim->dirty;",
        "bool dirty = victim->dirty || !victim->object;",
        "paging/test_paging.py::test_data_read_eight_times_is_written_once",
    ),
    "the dirty bit is ignored": Mutation(
        "mm/mapping.c",
        "frame->dirty |= (last & PTE_DIRTY) != 0;",
        "",
        "paging/test_paging.py::test_data_read_eight_times_is_written_once",
    ),
    "the accessed bit is never cleared": Mutation(
        "mm/mapping.c",
        "*entry = (*entry & ~PTE_ACCESSED) | PTE_USED;",
        "*entry |= PTE_USED;",
        "paging/test_paging.py::test_clock_keeps_a_hot_set_that_fifo_loses",
    ),
    "no TLB flush after clearing the accessed bit": Mutation(
        "mm/mapping.c",
        "tlb_flush_page(space->directory, address);\n    frame_of_entry",
        "(void)space, (void)address;\n    frame_of_entry",
        "paging/test_paging.py::test_clock_keeps_a_hot_set_that_fifo_loses",
    ),
    "fork leaves the parent's TLB": Mutation(
        "mm/fork.c",
        "tlb_flush_all(parent->directory);",
        "",
        "processes/test_processes.py::test_copy_on_write",
    ),
    "a copy counts as clean": Mutation(
        "mm/fault.c",
        "copy->dirty = true;",
        "",
        "paging/test_mmap.py::test_advice_and_locks",
    ),
}


def mutated(mutation):
    source = (ROOT / mutation.file).read_text()
    count = source.count(mutation.original)
    assert count == 1, f"{mutation.file} has {mutation.original!r} {count} times: update MUTATIONS"
    return source.replace(mutation.original, mutation.replacement)


@pytest.mark.parametrize("name", MUTATIONS)
def test_the_mutation_still_fits_the_source(name):
    mutated(MUTATIONS[name])
    file, test = MUTATIONS[name].caught_by.split("::")
    assert f"def {test}(" in (ROOT / "tests" / file).read_text()


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    """One copy for all the mutants, so that each rebuilds only its own file."""
    copy = tmp_path_factory.mktemp("mutants") / "tree"
    return shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "__pycache__"))


@pytest.mark.wide
@pytest.mark.parametrize("name", MUTATIONS)
def test_the_mutation_is_caught(name, tree, request):
    mutation = MUTATIONS[name]
    request.addfinalizer(lambda: shutil.copyfile(ROOT / mutation.file, tree / mutation.file))

    def run_the_test():
        test = tree / "tests" / mutation.caught_by
        options = {"FAULTLINE_TEST_OPTIONS": ""}
        return execute(sys.executable, "-m", "pytest", "-x", test, cwd=tree, env=options)

    before = run_the_test()
    assert before.status == 0, before.out

    # The mutant must build and boot, or its failure would prove nothing.
    (tree / mutation.file).write_text(mutated(mutation))
    boot = execute(sys.executable, tree / "tools/faultline", "run", "echo", "booted")
    assert boot.out == "booted\n", boot.err

    after = run_the_test()
    assert after.status == pytest.ExitCode.TESTS_FAILED, after.out


@pytest.mark.wide
@pytest.mark.parametrize("file, original, replacement, complaint", [
    ("mm/fork.c", "*parent_entry &= ~PTE_WRITABLE;", "{}",
     r"frame \d+ breaks a rule: a private page is writable only by its one user"),
    ("mm/mapping.c", "slot_put(pte_slot(*entry));", "{}", "a slot_put is missing"),
    ("mm/mapping.c", "mapping->space->resident--;", "", r"resident pages, but counts"),
])
def test_the_checker_names_a_broken_rule(file, original, replacement, complaint, tree, request):
    request.addfinalizer(lambda: shutil.copyfile(ROOT / file, tree / file))
    (tree / file).write_text(mutated(Mutation(file, original, replacement, "")))
    options = ["--set", "check=1", "--frames", 256, "--swap", "2M", "--textbook"]
    tool = tree / "tools/faultline"
    result = execute(sys.executable, tool, "run", *options, program("slow_fork"))
    assert result.status == 125 and re.search(complaint, result.err), result.err
