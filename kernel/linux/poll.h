/*
 * Waiting for any of several descriptors. There is one queue for all who do, so each change to a
 * pipe or a stream wakes them all, and they look again.
 */
#pragma once

#include "kernel/lib/address.h"

#define POLLIN        0x001
#define POLLPRI       0x002
#define POLLOUT       0x004
#define POLLERR       0x008
#define POLLHUP       0x010
#define POLLNVAL      0x020
#define POLL_READABLE (POLLIN | 0x040)  /* with POLLRDNORM, its other name */
#define POLL_WRITABLE (POLLOUT | 0x100) /* with POLLWRNORM */

struct pollfd {
    int32_t descriptor;
    uint16_t events, found;
};

/*
 * Wait until an entry has one of its `events`, or until the deadline, as sleep_interruptible takes
 * it. Sets each `found`, and returns how many are not 0, or -ENORESTART. May sleep.
 */
int poll_await(struct pollfd entries[], uint32_t count, uint64_t deadline);

/* The same for a program's entries, which always hear of errors and hang-ups. */
int poll_user(vaddr_t address, uint32_t count, uint64_t deadline);
