"""Which files of a submission a lab takes. Its build and its receipt must agree on that."""

from . import catalog, intake
from .catalog import Lab
from .given import Given
from .intake import Found, Handin


def needed_labs(lab: Lab, kernel: Given) -> list[Lab]:
    """Where an earlier lab is not solved, only the student's own work can stand in for it."""
    return [one for one in catalog.from_on(kernel.lab) if lab in catalog.from_on(one)] or [lab]


def lab_files(lab: Lab, kernel: Given, handin: Handin) -> dict[str, Found]:
    """Under the names that they have in any edition. Raises Rejected if there are none."""
    labs = needed_labs(lab, kernel)
    names = {name for edition in kernel.editions for name in edition.files_of(labs)}
    open_folder = "mm" if lab == catalog.PROJECT else ""
    found = intake.find(handin, sorted(names), open_folder, kernel.tree, kernel.untouched)
    if not found:
        raise intake.nothing_found(handin, lab.files)
    return found


def expected(lab: Lab, kernel: Given, found: dict[str, Found]) -> dict[str, set[str]]:
    """The files that the student's starter had for the lab, with their items' fingerprints."""
    labs = needed_labs(lab, kernel)
    edition = max(kernel.editions[::-1], key=lambda one: len(found.keys() & one.files_of(labs)))
    return {name: edition.given(name, kernel.lab) for name in edition.files_of(labs)}
