/* How much memory a process uses, for ps, pmap, fork and the killer. Nothing here sleeps. */
#pragma once

#include "mm/space.h"

/* In pages. */
struct census {
    uint32_t resident, dirty, swapped;
    uint32_t burden; /* what only memory and swap can hold */
};

struct census space_census(struct space *space, vaddr_t start, vaddr_t end);

/* About how many pages of kernel memory its tables, reverse map and regions take. */
uint32_t space_overhead(const struct space *space);
