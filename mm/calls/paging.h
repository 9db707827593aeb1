/* Locking and preloading page-aligned ranges of the current process. */
#pragma once

#include "kernel/lib/address.h"

/* How many pages all processes together may lock. */
uint32_t paging_lock_limit(void);

/*
 * Whether locking the range would stay within that, and within the process's own limit.
 * The answer holds until a sleep.
 */
bool paging_may_lock(vaddr_t start, vaddr_t end);

/* Load the pages and keep them resident, within the limit. Returns 0 or -ENOMEM. May sleep. */
int paging_lock(vaddr_t start, vaddr_t end);

/* Load the pages, as far as they can be. Returns 0 or -ENOMEM. May sleep. */
int paging_populate(vaddr_t start, vaddr_t end);
