/* newlib declares sched_yield only for systems with threads. */
#pragma once

#include_next <sched.h>

int sched_yield(void);
