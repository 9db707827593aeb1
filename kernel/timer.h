/* The timer's tick, 100 times a second: periodic work, and the ends of sleeps and alarms. */
#pragma once

#include "kernel/lib/base.h"

void timer_init(void);

/* Sleep until clock_now reaches the deadline, or a signal interrupts. Returns the time left. */
uint64_t timer_sleep_until(uint64_t deadline);

/*
 * The timer's interrupt calls this, or a timekeeper. Of the ticks that fall due while interrupts
 * are off, only one comes. The others are not made up for, or their work might never catch up.
 */
void timer_tick(void);
