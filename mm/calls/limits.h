/* Holding the current process to its limits on address space, data and stack. Nothing sleeps. */
#pragma once

#include "mm/space.h"

/* As Linux counts data: whatever is private and writable, but for the stack. */
static inline bool region_is_data(const struct region *region)
{
    return !region->shared && (region->protection & PROT_WRITE) && region->kind != REGION_STACK;
}

/* Whether a region like `model` may take the place of whatever is in its range. */
bool limits_allow(const struct region *model);

/* Whether the stack would pass a limit that has been lowered, if it grew to this address. */
bool limits_stop_stack(vaddr_t address);
