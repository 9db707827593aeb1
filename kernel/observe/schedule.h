/*
 * Seeded schedules (`--set schedule=N`): the seed makes every choice that timing would make.
 * docs/schedules.md says what repeats.
 *
 * The machine stands still while it waits for hardware, so how long that takes has no effect. What
 * processes see instead is a nap, whose length the seed picks.
 */
#pragma once

#include "kernel/lib/event.h"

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
