"""The trace: recording it, reading it back, and what is made from it. See docs/trace.md."""

FORMAT = "faultline-trace"
VERSION = 2
READABLE_VERSIONS = (1, 2)  # version 2 only adds
