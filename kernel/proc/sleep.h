/*
 * Sleep and wake-up. The kernel runs with interrupts off, so a test followed by a sleep cannot
 * miss its wake-up. Anything may have changed after a sleep: check the facts again.
 */
#pragma once

#include "kernel/lib/list.h"

struct process;

struct wait_queue {
    struct list sleepers;
    const char *reason; /* a word or two, for ps and for the report of a time-out */
};

#define WAIT_QUEUE_INIT(queue, why)                                                                \
    {                                                                                              \
        LIST_INIT((queue).sleepers), (why)                                                         \
    }

void wait_queue_init(struct wait_queue *queue, const char *reason);

/* Sleep until woken. For waits that end by themselves, such as for a disk. */
void sleep_on(struct wait_queue *queue);

/* Sleep until woken or killed, for waits that may last. False if the process has been killed. */
bool sleep_killable(struct wait_queue *queue);

void wake_all(struct wait_queue *queue);

/* Wake the longest sleeper and return it, or NULL if there is none. */
struct process *wake_one(struct wait_queue *queue);

/* Wake all, and run them before whoever is running: they have a disk to keep busy. */
void wake_urgently(struct wait_queue *queue);

/* A lock that may be held across a sleep. Never touch user memory while holding one. */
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
