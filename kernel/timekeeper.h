/*
 * Timing reaches processes only through the clock, interrupts and waits for a device. A timekeeper
 * takes those over, so that a run can repeat: see docs/schedules.md. Normally there is none.
 */
#pragma once

#include "drivers/ata.h"

struct trap_frame;
struct wait_queue;

struct timekeeper {
    /* Set the timer up, and return the date at boot. The timekeeper calls timer_tick. */
    uint32_t (*start_clock)(void);

    /* What clock_now is to return. */
    uint64_t (*now)(void);

    /* Deal with an interrupt, in place of all that the kernel would do for it. May sleep. */
    void (*interrupt)(struct trap_frame *frame);

    /* Decide when to call `perform`, and when the caller hears of it. 0 or -EIO. Sleeps. */
    int (*disk_request)(int (*perform)(struct ata_command), struct ata_command command);

    /* Instead of a sleep on `queue`, wait for an interrupt. No process runs, and no time passes. */
    void (*stand_still)(struct wait_queue *queue);
};

extern const struct timekeeper *timekeeper;

/* If not 0, trap_return starts the timer with this count. */
extern uint16_t timekeeper_slice;
