/*
 * Swap slots: which are free. No I/O, and nothing sleeps.
 *
 * A slot is free while nothing refers to it, unless it is retired: a write to it has failed, and so
 * it is never handed out again.
 */
#pragma once

#include "kernel/lib/base.h"

/* A page-sized place on the swap disk. Slot 0 is never used, and stands for "none". */
typedef struct {
    uint32_t number;
} slot_t;

#define NO_SLOT   ((slot_t){0})
#define SLOTS_MAX (1u << 20) /* what a page table entry can name */

/* Give up the slots from `end` on, if there are any. Only before the first is taken. */
void slots_limit(uint32_t end);

/* Take up to `wanted` neighbouring slots, with one reference each. Returns how many: 0 if full. */
uint32_t slots_alloc(uint32_t wanted, slot_t *first);

/* Give up one reference. */
void slot_put(slot_t slot);

/* A retired slot counts in the first, and never again in the second. */
uint32_t slots_total(void);
uint32_t slots_free(void);

/* To find leaks, so by a walk of the whole table. */
uint32_t slots_count_referenced(void);

/* Make the tables, with every slot below `end` free. Before physical_open. */
void slots_init(uint32_t end);

/* Add a reference to a slot that has one. */
void slot_get(slot_t slot);

uint32_t slot_references(slot_t slot);

/* The slot, which has a reference, will not be free after its last. */
void slot_retire(slot_t slot);
