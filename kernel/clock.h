/* Time, counted in ticks of the timer as `clock_ticks`. */
#pragma once

#include "kernel/lib/counters.h"

void clock_init(void);

/* One tick has passed. The timer's interrupt calls this, or a timekeeper. */
void clock_tick(void);

uint32_t clock_unix_seconds(void);
