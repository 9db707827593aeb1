/* Time, counted in ticks of the timer. */
#pragma once

#include "kernel/lib/base.h"

#define TICKS_PER_SECOND 100
#define MS_PER_TICK      (1000 / TICKS_PER_SECOND)

/* Since boot. */
extern uint64_t clock_ticks;

void clock_init(void);

/* One tick has passed. The timer's interrupt calls this, or a seeded schedule. */
void clock_tick(void);

uint32_t clock_unix_seconds(void);
