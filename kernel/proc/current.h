/*
 * Processes as the pager sees them: they sleep, they fault, and they can be killed.
 *
 * There is one processor, and the kernel runs with interrupts off. So nothing changes between two
 * sleeps, and a test followed by a sleep cannot miss its wake-up. Across a sleep anything may
 * change: check the facts again. Only what says so here sleeps.
 */
#pragma once

#include "kernel/lib/list.h"

struct fault;
struct process;
struct progress;
struct space;
struct trap_frame;

extern struct process *current;

/* The process after this one in the table, or the first after NULL. NULL after the last. */
struct process *process_next(const struct process *process);

#define PROCESS_FOR_EACH(item)                                                                     \
    for (struct process *item = process_next(NULL); item; item = process_next(item))

/* NULL for a kernel thread, and for a process that is exiting. */
struct space *process_space(const struct process *process);

struct progress *process_progress(struct process *process);

/* Whether it is to exit instead of returning to user mode. It should then stop asking for more. */
bool process_is_killed(const struct process *process);

bool process_holds_lock(const struct process *process);

/* Kill the process whose death frees most. False if none is left, or one is dying already. */
bool process_kill_largest(void);

/*
 * Around each fault of the current process. If the fault's `result` is bad, its end sends the
 * signal, or else fails the copy that the kernel was making. That may sleep.
 */
void process_begin_fault(struct fault *fault);
void process_end_fault(struct trap_frame *registers);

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

/* Sleep until woken or killed, with no lock held, for waits that may last. False if killed. */
bool sleep_killable(struct wait_queue *queue);

void wake_all(struct wait_queue *queue);

/* Wake the longest sleeper and return it, or NULL if there is none. */
struct process *wake_one(struct wait_queue *queue);

/* Wake all, and run them before whoever is running: they have a disk to keep busy. */
void wake_urgently(struct wait_queue *queue);

/* A kernel thread that calls `work` whenever somebody has set `wanted` and woken `idle`. */
struct daemon {
    void (*work)(void);
    bool wanted;
    struct wait_queue idle;
};

#define DAEMON_INIT(daemon, function)                                                              \
    {                                                                                              \
        (function), false, WAIT_QUEUE_INIT((daemon).idle, "work")                                  \
    }

/* Only at boot. */
void daemon_start(struct daemon *daemon, const char *name);
