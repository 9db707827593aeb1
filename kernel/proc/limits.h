/* Limits on a process's resources. A child starts with its parent's. Nothing here sleeps. */
#pragma once

#include "kernel/abi/limits.h"
#include "kernel/lib/base.h"

struct process;

/* The soft limit is the one in force, and the hard one is as far as that can be raised. */
struct limit {
    uint32_t soft, hard;
};

struct limits {
    uint32_t chosen; /* a bit for each that has been set; the others are the kernel's own */
    struct limit of[RLIMIT_COUNT];
};

/* The resource must be below RLIMIT_COUNT. */
struct limit limit_get(const struct process *process, uint32_t resource);

/* Returns 0, -EPERM above what the kernel can give, or -EINVAL. */
int limit_set(struct process *process, uint32_t resource, struct limit limit);
