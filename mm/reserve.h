/*
 * Memory for the kernel's own use: page tables, regions, the reverse map.
 *
 * heap_alloc never evicts, so that it never sleeps. It draws on KERNEL_RESERVE pages that users'
 * frames leave free, and these two refill that reserve, at moments when a sleep does no harm.
 * Others may use it up during any sleep. So a system call refills it on entry, and again between a
 * sleep and an allocation. One can still fail. Then a system call returns ENOMEM, and a fault tries
 * again.
 */
#pragma once

#include "kernel/lib/base.h"

/*
 * Evict until the kernel can allocate `pages` pages, beyond the few that any call may need.
 * False if that is impossible, or would leave users too few frames. May sleep.
 */
bool reclaim_for_kernel(uint32_t pages);

/* Evict, or else kill, so that the allocation is worth another try. With no lock. May sleep. */
void reclaim_after_failed_allocation(void);
