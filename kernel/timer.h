/* The timer's tick, 100 times a second: periodic work, and the ends of sleeps and alarms. */
#pragma once

void timer_init(void);

/*
 * The timer's interrupt calls this, or a timekeeper. Of the ticks that fall due while interrupts
 * are off, only one comes. The others are not made up for, or their work might never catch up.
 */
void timer_tick(void);
