/*
 * Swap: where pages with no file go. Slot n is block n of the swap disk.
 *
 * Entries name a slot only once its write has succeeded, and while any does its bytes never change.
 * A page that is read back keeps its slot, in the swap cache (cache.h), so while it stays clean it
 * can be evicted again without a write. It gives that slot up when another page has none to go to.
 *
 * Shared anonymous memory keeps its own slots (anonymous.h), and uses only swap_read and
 * swap_write. Once four writes in a row have failed, swap counts as full until one succeeds, and so
 * mostly for good.
 */
#pragma once

#include "mm/frame.h"

/* Size the slots from the disk, which may be absent. Before physical_open. */
void swap_init(void);

/*
 * Whether slots_alloc would give a slot, and the disk works. While it is false no dirty page is
 * evictable, so resident pages give up their slots before the policy is asked, or else count here.
 */
bool swap_has_room(void);

/* How many page table entries name this slot. */
uint32_t swap_slot_entries(slot_t slot);

/* Whether the frame has a slot that page table entries name too. Such a page is never dirty. */
bool swap_slot_is_shared(const struct frame *frame);

/*
 * One request, for neighbouring slots. They count swap_ins and swap_outs, in pages that have moved,
 * and a write that fails retires its slots. 0 or -errno. They sleep.
 */
int swap_read(slot_t first, void *const pages[], uint32_t count);
int swap_write(slot_t first, void *const pages[], uint32_t count);

/*
 * The rest is private. A slot has one reference for each page table entry that names it, and one
 * more while its page is in the swap cache. A page that is dirty again gets a new slot.
 */

/* Put an entry's reference, and free the slot's cached frame if that was its last user. */
void swap_forget(slot_t slot);

/*
 * If no slot is free, and the disk works, take back the slots of pages that are in memory anyway,
 * and make those dirty. Not a shared slot, nor one in transit. It may stop early if
 * it has seen that clean pages can be evicted instead.
 */
void swap_recover_slots(void);

/*
 * Fill new, pinned frames from the slots that start at `first`, none of which is cached, in one
 * request. They are in the swap cache and in transit meanwhile, and stay in the cache unless the
 * read fails. Returns 0 or -errno. Sleeps.
 */
int swap_in(slot_t first, struct frame *const frames[], uint32_t count);

/*
 * Write private pages, which are in transit, to new slots, with a request for each stretch of free
 * ones. They give up their old slots first, and those that get written stay in the swap cache.
 * Returns 0 or -errno, which is -ENOSPC if swap is full. Sleeps.
 */
int swap_out(struct frame *const frames[], uint32_t count);
