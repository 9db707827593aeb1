/* The processor's time-stamp counter. It runs with interrupts off, and is read with no port I/O. */
#pragma once

#include "kernel/lib/x86.h"

#define TSC_SCALE (1u << 24)

extern uint64_t tsc_start;  /* its value at the end of tsc_init */
extern uint64_t tsc_period; /* the nanoseconds in TSC_SCALE cycles */

/* Measure its rate against the interval timer, which must be free. Takes about 3 ms. */
void tsc_init(void);

/* Since tsc_init. In two parts, so that no product overflows. */
static inline uint64_t tsc_nanoseconds(void)
{
    uint64_t cycles = rdtsc() - tsc_start;

    return cycles / TSC_SCALE * tsc_period + cycles % TSC_SCALE * tsc_period / TSC_SCALE;
}
