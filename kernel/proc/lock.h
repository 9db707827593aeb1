/*
 * Locks that may be held across a sleep. Their holder must not touch user memory, wait for input,
 * or ask for a frame in a way that can kill: what it would wait for might need the lock.
 */
#pragma once

#include "kernel/proc/current.h"

struct lock {
    bool held;
    struct wait_queue waiting;
};

#define LOCK_INIT(lock, why)                                                                       \
    {                                                                                              \
        false, WAIT_QUEUE_INIT((lock).waiting, why)                                                \
    }

void lock_init(struct lock *lock, const char *reason);

/* May sleep. */
void lock_acquire(struct lock *lock);
void lock_release(struct lock *lock);
