"""The trace: recording it, reading it back, and what is made from it. See docs/trace.md."""

FORMAT = "faultline-trace"
VERSION = 1
