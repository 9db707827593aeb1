/*
 * Seeded schedules (`--set schedule=N`): the seed makes every choice that timing would make.
 * docs/schedules.md says what repeats.
 *
 * The machine stands still while it waits for hardware, so how long that takes has no effect. What
 * processes see instead is a nap, whose length the seed picks.
 */
#pragma once

#include "kernel/lib/list.h"

struct ata_command;
struct trap_frame;
struct wait_queue;

extern bool scheduled;

/* SCHEDULE(may_sleep, ...) calls schedule_may_sleep, if there is a schedule. */
#define SCHEDULE(choice, ...)                                                                      \
    (__builtin_expect(scheduled, 0) ? schedule_##choice(__VA_ARGS__) : (void)0)

/* The places at which a process can be made to sleep. */
enum sleep_point {
    SLEEP_FOR_FRAME,   /* before it gets one */
    SLEEP_FOR_ROOM,    /* before an object sets a page's place aside */
    SLEEP_BEFORE_DISK, /* its request is the disk's current one, and no byte has moved */
    SLEEP_AFTER_DISK,  /* the bytes have moved, and it has not heard so yet */
    SLEEP_FOR_LOCK,
    SLEEP_FOR_MEMORY, /* the kernel's own */
    SLEEP_IN_COPY,    /* to or from a user's page, which may be absent */
};

/* Somebody who builds one particular race, as the labs' grader does. */
struct director {
    bool calm; /* the seed adds no ticks, no preemption, and no naps but the disk's */

    /* May put the current process to sleep. */
    void (*at_sleep_point)(enum sleep_point point, const char *reason);

    /* Whether this request is to fail, without reaching the disk. */
    bool (*fails)(const struct ata_command *command);

    /* No process can run, now or after a nap. False unless it has woken one. */
    bool (*at_idle)(void);
};

extern struct director *director;

/* Set `scheduled`, from the command line. Before any table is given its memory. */
void schedule_init(void);

/* The caller is allowed to sleep here, so perhaps it does. */
void schedule_may_sleep(enum sleep_point point);

/* Wait for the disk's turn, call `perform`, and nap around it. Returns 0 or -EIO. Sleeps. */
int schedule_disk_request(int (*perform)(struct ata_command), struct ata_command command);

/* Instead of a sleep on `queue`, wait for an interrupt. No process runs, and no time passes. */
void schedule_stand_still(struct wait_queue *queue);

/* Let time pass until some process is ready, and put the one that is to run first. */
void schedule_pick_next(struct list *ready);

/* Called at each trap. True if it was an interrupt, which has then been dealt with. May sleep. */
bool schedule_takes_trap(struct trap_frame *frame);

/* Before a return to user mode: perhaps a tick, or another's turn. Then sets the slice. */
void schedule_leave_kernel(void);
