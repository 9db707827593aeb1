/*
 * Waiting for any of several descriptors. There is one queue for all who do, so each change to a
 * pipe or a stream wakes them all, and they look again.
 */
#pragma once

#include "kernel/fs/abi.h"

/* A pipe or a stream may have become ready. Does not sleep. */
void poll_wake(void);

/*
 * Wait until an entry has one of its `events`, or until the deadline, as sleep_interruptible takes
 * it. Sets each `found`, and returns how many are not 0, or -ENORESTART. May sleep.
 */
int poll_await(struct pollfd entries[], uint32_t count, uint64_t deadline);

/* The same for a program's entries, which always hear of errors and hang-ups. */
int poll_user(vaddr_t address, uint32_t count, uint64_t deadline);
