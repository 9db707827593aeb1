"""One emulated machine: its options, its disks, QEMU, and the session that serves it."""
