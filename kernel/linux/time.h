/* The times that calls take, in both of Linux's forms: `wide` ones have 64 bits of seconds. */
#pragma once

#include "kernel/lib/address.h"

#define NS_PER_MICROSECOND 1000
#define TIMER_ABSTIME      1

/* As nanoseconds, cut to about a century. Returns 0, -EFAULT or -EINVAL. May sleep. */
int time_from_user(uint64_t *nanoseconds, vaddr_t address, bool wide);

/* Returns 0 or -EFAULT. May sleep. */
int time_to_user(vaddr_t address, uint64_t nanoseconds, bool wide);

/* When, by clock_now, another clock will read `time`. Never 0, which would mean no deadline. */
uint64_t time_as_deadline(uint32_t clock, uint64_t time);
