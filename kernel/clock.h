/* What time it is. The clock needs no interrupt, so it loses nothing to a long system call. */
#pragma once

#include "kernel/lib/base.h"
#include "kernel/lib/counters.h"

enum {
    CLOCK_REALTIME,
    CLOCK_MONOTONIC,
    CLOCK_PROCESS_CPUTIME,
    CLOCK_THREAD_CPUTIME,
    CLOCK_MONOTONIC_RAW,
    CLOCK_REALTIME_COARSE,
    CLOCK_MONOTONIC_COARSE,
    CLOCK_BOOTTIME,
};

struct timespec32 {
    int32_t seconds;
    int32_t nanoseconds;
};

static inline struct timespec32 to_timespec(uint64_t nanoseconds)
{
    return (struct timespec32){(int32_t)(nanoseconds / NS_PER_SECOND),
                               (int32_t)(nanoseconds % NS_PER_SECOND)};
}

/* Before timer_init, since it borrows the timer. */
void clock_init(void);

/* Nanoseconds since boot. It never goes back. */
uint64_t clock_now(void);

/* Nanoseconds by one of the clocks above. */
uint64_t clock_read(uint32_t clock);

uint32_t clock_unix_seconds(void);
