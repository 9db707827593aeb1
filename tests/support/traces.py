"""Recording traces, and looking into the pages made from them, without a browser."""

import base64
import json
import re
import zlib

from harness import run

SMALL = ["--textbook", "--frames", 24]
SORT = ["sort", 160]


def read_trace(path):
    """The header, and the events."""
    header, *events = map(json.loads, path.read_text().splitlines())
    return header, events


def record(path, options, *command):
    """Run a program with a trace. Returns the result, and the events."""
    result = run(*command, options=["--boot", "direct", "--trace", path, *options])
    return result, read_trace(path)[1]


def named(events, name):
    return [event for event in events if event["event"] == name]


def blocks_of(page):
    """The page's data, and the events of its player."""
    blocks = re.findall(r'<script type="text/plain">(.*?)</script>', page.read_text())
    data, *chunks = (json.loads(zlib.decompress(base64.b64decode(block))) for block in blocks)
    return data, [event for chunk in chunks for event in chunk]
