/* The invariant checker (`--set check=1`): do the pager's tables agree with each other? */
#pragma once

#include "kernel/lib/address.h"

/* Before physical_open, and after swap_init. */
void check_init(void);

/* Check, and panic at a broken rule. Call these only where a sleep would be allowed. */
void check_now(void);
void check_sometimes(void);

/* Fill freed memory with junk, so that a stale use of it shows. */
void check_poison(void *memory, size_t size);

/* Whether the kernel's next allocation is the one that a test wants to see fail. */
bool check_fails_allocation(vaddr_t caller);
