/*
 * Swap: where pages with no file go.
 *
 * A slot has one reference for each page table entry that names it, and one more while its page is
 * in the swap cache. A page that is read back keeps its slot, so while it stays clean it can be
 * evicted again without a write.
 */
#pragma once

#include "mm/frame.h"

void swap_init(void);

/* Whether a dirty page could be given a slot. */
bool swap_has_room(void);

/* Whether a private page's slot is named by page table entries too. Such a page is never dirty. */
bool swap_slot_is_shared(const struct frame *frame);

/* An entry no longer names this slot. */
void swap_forget(slot_t slot);

/* When swap is full, take back the slots of pages that are in memory anyway. */
void swap_recover_slots(void);

/* All of these move neighbouring slots in one request, return 0 or -errno, and sleep. */

int swap_read(slot_t first, void *const pages[], uint32_t count);

/* On failure the slots are retired. */
int swap_write(slot_t first, void *const pages[], uint32_t count);

/* Fill new frames from the slots that start at `first`, and leave them in the swap cache. */
int swap_in(slot_t first, struct frame *const frames[], uint32_t count);

/* Write private pages, which are in transit, to new slots. */
int swap_out(struct frame *const frames[], uint32_t count);
