"""The tool's folders depend on each other one way."""

import ast
from importlib.util import resolve_name

from harness import ROOT

PACKAGE = ROOT / "tools/faultlib"

# Each may import those before it. The first is the modules that lie in no folder.
LAYERS = ["", *"building guest machine strings trace report labs running".split()]
LAYERS += ["simulation", "debugger", "benchmark"]


def imported_by(path):
    package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_folder_imports_a_later_one():
    wrong = []
    for path in PACKAGE.rglob("*.py"):
        folder = "".join(path.parent.relative_to(PACKAGE).parts[:1])
        assert folder in LAYERS, f"give {folder} its place in LAYERS"
        later = tuple(f"faultlib.{name}." for name in LAYERS[LAYERS.index(folder) + 1:])
        wrong += [(path, name) for name in imported_by(path) if f"{name}.".startswith(later)]
    assert not wrong
