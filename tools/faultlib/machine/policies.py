"""The names of the replacement policies. Each file in mm/policy that defines one gives a name."""

from .. import paths
from ..errors import ToolError

DIRECTORY = paths.SOURCE / "mm/policy"

ALIASES = {"min": "opt", "optimal": "opt", "rand": "random", "second-chance": "clock"}


def names() -> list[str]:
    return sorted(source.stem.replace("_", "-") for source in DIRECTORY.glob("*.c"))


def resolve(name: str) -> str:
    """The policy that the user means by `name`, in any letter case or by an alias."""
    wanted = name.strip().lower().replace("_", "-")
    wanted = ALIASES.get(wanted, wanted)
    if wanted not in names():
        raise ToolError(f"unknown policy '{name}'; the policies are {', '.join(names())}")
    return wanted
