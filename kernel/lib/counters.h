/* What the kernel has counted since boot. Code that does a thing adds to its counter directly. */
#pragma once

#include "kernel/abi/inspect.h"

#define TICKS_PER_SECOND 100
#define MS_PER_TICK      (1000 / TICKS_PER_SECOND)
#define NS_PER_TICK      (NS_PER_SECOND / TICKS_PER_SECOND)

extern struct counters counters;
extern uint64_t clock_ticks; /* the timer's interrupts, which fall behind the clock */
