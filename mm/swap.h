/*
 * Swap: where pages with no file go. Slot n is block n of the swap disk.
 *
 * A slot has one reference for each page table entry that names it, and one more while its page is
 * in the swap cache (cache.h). Entries name a slot only once its write has succeeded, and from then
 * on its bytes never change: a page that is dirty again gets a new slot. A page that is read back
 * keeps its slot, so while it stays clean it can be evicted again without a write.
 *
 * Shared anonymous memory keeps its own slots (anonymous.h), and uses only swap_read and
 * swap_write. Those two count swap_ins and swap_outs. After four failed writes in a row, swap
 * counts as full.
 */
#pragma once

#include "mm/frame.h"

/* Size the slots from the disk, which may be absent. Before physical_open. */
void swap_init(void);

/* Whether a dirty page could be given a slot. */
bool swap_has_room(void);

/* Whether a private page's slot is named by page table entries too. Such a page is never dirty. */
bool swap_slot_is_shared(const struct frame *frame);

/* Put an entry's reference, and free the slot's cached frame if that was its last user. */
void swap_forget(slot_t slot);

/*
 * If no slot is free, and the disk works, take back the slots of pages that are in memory anyway,
 * and make those dirty. Not a shared slot, nor one in transit. It may stop early if
 * it has seen that clean pages can be evicted instead.
 */
void swap_recover_slots(void);

/* The rest return 0 or -errno, and sleep. The first three make one request, for neighbours. */

int swap_read(slot_t first, void *const pages[], uint32_t count);

/* On failure the slots are retired. */
int swap_write(slot_t first, void *const pages[], uint32_t count);

/*
 * Fill new, pinned frames from the slots that start at `first`, none of which is cached. They are
 * in the swap cache and in transit meanwhile, and stay in the cache unless the read fails.
 */
int swap_in(slot_t first, struct frame *const frames[], uint32_t count);

/*
 * Write private pages, which are in transit, to new slots, with a request for each stretch of free
 * ones. They give up their old slots first, and those that get written stay in the swap cache.
 * -ENOSPC if swap is full.
 */
int swap_out(struct frame *const frames[], uint32_t count);
