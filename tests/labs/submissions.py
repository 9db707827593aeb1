"""What a student might hand in, made from the real source: right, differently right, or wrong."""

import shutil
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools"))

from faultlib.labs import catalog, cutting, given, starter  # noqa: E402

SECOND = Path(__file__).with_name("second")


def lab_files(lab, missing):
    if not lab.in_kernel:
        folder = f"{starter.STAND_INS}/" if lab in missing else ""
        return {name: starter.read([folder + name])[folder + name] for name in lab.files}
    tree = starter.kernel(missing)
    return {name: tree[name] for name in lab.files}


def untouched(name):
    lab = catalog.named(name)
    return lab_files(lab, catalog.from_on(lab))


def solution(name):
    """With the later labs still to do."""
    lab = catalog.named(name)
    if lab.from_nothing:
        helpers = ["mm/back_links.c", "mm/back_links.h"] if lab == catalog.PROJECT else []
        return starter.read([*lab.files, *helpers])
    return lab_files(lab, catalog.from_on(lab)[1:])


def second_solution(lab):
    """The starter, with every function of the lab filled in from second/LAB."""
    if catalog.named(lab).from_nothing:
        found = (SECOND / lab).glob("**/*.[ch]")
        return {str(path.relative_to(SECOND / lab)): path.read_text() for path in found}
    tree = untouched(lab)
    for name in tree:
        donor = (SECOND / lab / name).read_text()
        if "POLICY_REGISTER" in donor or not catalog.named(lab).in_kernel:
            tree[name] = donor
            continue
        for function in cutting.functions(donor):
            tree[name] = cutting.graft(tree[name], donor, function)
    return tree


def edited(tree, function, old, new):
    """Change text within one function. Spacing is ignored, and anything but one match refused."""
    homes = [name for name, text in tree.items() if function in cutting.functions(text)]
    if len(homes) != 1:
        raise LookupError(f"{len(homes)} of the lab's files define {function}")
    body = " ".join(cutting.functions(tree[homes[0]])[function]["body"].split())
    if old and body.count(old) != 1:
        raise LookupError(f"{function} has `{old}` {body.count(old)} times")
    body = body.replace(old, new) if old else new
    return tree | {homes[0]: cutting.with_body(tree[homes[0]], function, f"    {body}\n")}


def hand_in(tree, directory):
    starter.write(tree, directory)
    return directory


def lend_objects(lab, tree):
    """Spare the grader of another tree from compiling what this one's has compiled."""
    cache = tree / "build/grade/objects"
    cache.mkdir(parents=True)
    for name in given.for_lab(catalog.named(lab)).objects.values():
        shutil.copy(given.cache() / name, cache)
