/* The battery-backed clock, which is taken to hold UTC, in 24-hour form. */
#pragma once

#include "kernel/lib/base.h"

/* Seconds since 1970. */
uint32_t rtc_read(void);
