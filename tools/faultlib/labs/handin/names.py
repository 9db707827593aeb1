"""What course systems, browsers and file managers make of a file's name."""

import functools
import re
import unicodedata
from dataclasses import dataclass

LONGEST_SHOWN = 200

# `name_LATE_USER_ATTACHMENT_file`, where a file whose name ends in a date is not meant.
CANVAS = re.compile(
    r"(?:(?P<name>.*?)_)??(?P<late>(?i:late)_)?(?!20\d\d_\d\d_\d\d[._])(?P<id>\d+|anon_[^_]+)_"
    r"(?:(?:\d+_)+(?P<file>.+)|(?:text|link)\.html)"
)
# A folder's name, or else what stands before each file's.
MOODLE = re.compile(r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_[a-z]+_?(?P<file>.*)")
# With fewer digits, it is a student's own numbering.
GRADESCOPE = re.compile(r"submission_(?P<id>\d{4,})(?:\.[\w.]+)?")
GRADESCOPE_METADATA = "submission_metadata.yml"

# A second upload, download or copy, and an editor's own ending.
NUMBER = r"(?:-\d{1,3}| \d{1,2}|[ _+-]?\(\d{1,3}\)|(?: -)?[ _-]copy)"
SOURCE = re.compile(rf"(?i)(.+?){NUMBER}*(\.[ch])(?:{NUMBER}|\2|\.txt|\.\d)*")
ARCHIVE = re.compile(
    r"(?i)(\.tar[^.]*)?\.(zipx?|tar|t[gx]z|tbz2?|[gx]z|bz2|t?zst|rar|7z|bundle)(\.txt|_)?$"
)


@dataclass(frozen=True)
class Upload:
    """What the name of an export's entry says."""

    student: str
    id: str
    late: bool
    file: str  # as the student named it; empty for a folder


def upload(name: str, is_folder: bool = False) -> Upload | None:
    """Canvas makes no folders, so `lab_4_20231234_ada/` is not its doing."""
    if match := MOODLE.fullmatch(name) or (None if is_folder else CANVAS.fullmatch(name)):
        part = match.groupdict("")
        return Upload(part["name"], part["id"], bool(part.get("late")), part["file"])
    return None


def as_uploaded(name: str) -> str:
    return found.file if (found := upload(name)) and found.file else name


@functools.lru_cache(4096)
def plain(name: str) -> str:
    """`ada_11_22_Clock-1.c.txt` is `Clock.c`."""
    name = as_uploaded(name)
    return match[1] + match[2].lower() if (match := SOURCE.fullmatch(name)) else name


def is_c(name: str) -> bool:
    return plain(name).endswith((".c", ".h"))


def is_source(name: str) -> bool:
    return is_c(name) or name.endswith((".asm", ".inc", ".mk", ".ld")) or name == "Makefile"


def is_archive(name: str) -> bool:
    return bool(ARCHIVE.search(name))


def is_litter(name: str) -> bool:
    """Left by a file manager, an editor or git."""
    return name.startswith(".") or name in ("__MACOSX", "Thumbs.db", "desktop.ini")


def decode(raw: bytes, legacy: str = "") -> str:
    """Without a `legacy` encoding, that of DOS or Latin-1, whichever has letters there."""
    try:
        name = raw.decode()
    except UnicodeDecodeError:
        name = raw.decode(legacy or ("cp437" if re.search(rb"[\x80-\xa5]", raw) else "latin-1"))
    return unicodedata.normalize("NFC", name)


def shown(name: str) -> str:
    """With its accents, and with nothing that could steer a terminal."""
    name = name if len(name) <= LONGEST_SHOWN else f"...{name[-LONGEST_SHOWN:]}"
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else "?" for c in name)
