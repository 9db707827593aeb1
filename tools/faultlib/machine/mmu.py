"""Where the kernel starts, and the bits of an entry: kernel/lib/address.h and mm/pagetable.h."""

KERNEL_BASE = 0xC0000000
PRESENT, WRITABLE, USER, ACCESSED, DIRTY, HIDDEN, SWAPPED, LOCKED, USED = (
    1 << bit for bit in (0, 1, 2, 5, 6, 8, 9, 10, 11)
)
