"""What stands between GDB and QEMU, and knows about processes and pages. See docs/gdb.md."""
