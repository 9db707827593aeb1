/* What the rest of this folder shares about limits and locks. Nothing here sleeps. */
#pragma once

#include "mm/calls/limits.h"

#define RLIMIT_CPU   0
#define RLIMIT_FSIZE 1
#define RLIMIT_DATA  2
#define RLIMIT_RSS   5
#define RLIMIT_AS    9

/* As Linux counts data: whatever is private and writable, but for the stack. */
static inline bool region_is_data(const struct region *region)
{
    return !region->shared && (region->protection & PROT_WRITE) && region->kind != REGION_STACK;
}

/* For mlockall: the current process's stack is about to grow by this. */
void locks_note_growth(const struct region *growth);
