/*
 * Swap: where pages with no file go. Slot n is block n of the swap disk.
 *
 * Entries name a slot only once its write has succeeded, and while any does its bytes never change.
 * A page that is read back keeps its slot, in the swap cache (cache.h), so while it stays clean it
 * can be evicted again without a write. It gives that slot up when another page has none to go to.
 *
 * Shared anonymous memory keeps its own slots (anonymous.h), and uses only swap_read and
 * swap_write. After four failed writes in a row, swap counts as full.
 */
#pragma once

#include "mm/frame.h"

/* Size the slots from the disk, which may be absent. Before physical_open. */
void swap_init(void);

/* Whether a dirty page could be given a slot. */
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

/* How many page table entries name the frame's slot: 0 if it has none. */
uint32_t swap_frame_entries(const struct frame *frame);

/* An entry has come to name the slot, or has ceased to, which may free the slot and its frame. */
void swap_add_entry(slot_t slot);
void swap_remove_entry(slot_t slot);

/* For slots_alloc: free the slot of a resident page that can do without. False if none can. */
bool swap_give_up_spare_slot(void);

/*
 * Fill a new, pinned frame from a slot that an entry names. It is in the swap cache and in transit
 * meanwhile, and stays in the cache unless it fails. 0 or -errno. Sleeps.
 */
int swap_fill(struct frame *frame, slot_t slot);

/* Write private pages, which are in transit. On failure none has a slot. 0 or -errno. Sleeps. */
int swap_store(struct frame *const frames[], uint32_t count);
