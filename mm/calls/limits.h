/*
 * Limits on a process's resources. Nothing here sleeps.
 *
 * setrlimit is in kernel/linux/, which therefore defines all but the first of these. Without that
 * folder, kernel/proc/limits.c stands in for them, and only the kernel's own limits hold.
 */
#pragma once

#include "kernel/proc/current.h"
#include "mm/region.h"

#define RLIMIT_STACK   3
#define RLIMIT_NPROC   6
#define RLIMIT_NOFILE  7
#define RLIMIT_MEMLOCK 8
#define RLIMIT_COUNT   16
#define RLIMIT_NONE    0xffffffffu

/* The soft limit is the one in force, and the hard one is as far as that can be raised. */
struct limit {
    uint32_t soft, hard;
};

/* The most that any process can have. */
uint32_t kernel_limit(uint32_t resource);

struct limit limit_get(const struct process *process, uint32_t resource);

/* Whether the current process may have this region, with that protection, in place of its range. */
bool limits_allow(const struct region *region, uint32_t protection);

/* Whether it may lock so many more pages. */
bool limits_allow_locking(uint32_t pages);

static inline uint32_t process_limit(uint32_t resource)
{
    return limit_get(current, resource).soft;
}
