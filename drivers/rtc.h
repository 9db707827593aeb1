/* The battery-backed clock, which is taken to hold UTC, in 24-hour form. */
#pragma once

#include "kernel/lib/base.h"

/* Seconds since 1970. */
uint32_t rtc_read(void);

/*
 * Run the clock's periodic timer, whose interrupt stays masked. While QEMU records a run, it ends a
 * disk request only when some timer is due, and a tick's wait for each would be very slow.
 */
void rtc_start_heartbeat(void);
