"""The kernel's numbers, as the tests need them."""

from enum import IntEnum, IntFlag

PROT_NONE, PROT_READ, PROT_WRITE, READ_WRITE, PROT_EXEC = 0, 1, 2, 3, 4
MAP_SHARED, MAP_PRIVATE, MAP_FIXED, MAP_ANONYMOUS = 0x01, 0x02, 0x10, 0x20
O_RDONLY, O_WRONLY, O_RDWR = 0, 1, 2
MADV_DONTNEED = MS_SYNC = 4
SIGBUS, SIGKILL, SIGSEGV = 7, 9, 11
EIO, EBADF, ENOMEM, EACCES, EFAULT, ENODEV, ENOSPC, EOVERFLOW = 5, 9, 12, 13, 14, 19, 28, 75

REGION_STACK = 5
TRANSIT_WRITE = 2

# mm/fault.h
Result = IntEnum("Result", "RESOLVED UNMAPPED FORBIDDEN PAST_END UNREADABLE DISK_FULL KILLED",
                 start=0)
PAGE_STATES = "UNTOUCHED IN_OBJECT IN_SWAP HIDDEN READ_ONLY READY".split()


class Sleep(IntFlag):
    """Where a process can be paused: kernel/observe/schedule.h."""

    FOR_FRAME = 1
    FOR_ROOM = 2
    BEFORE_DISK = 4
    AFTER_DISK = 8
    FOR_LOCK = 16
