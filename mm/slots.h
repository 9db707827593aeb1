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

/* Slot 0 counts in neither. A retired slot counts in the first, and never again in the second. */
uint32_t slots_total(void);
uint32_t slots_free(void);

/* To find leaks, so by a walk of the whole table. */
uint32_t slots_count_referenced(void);

/*
 * The rest is private. Each slot has a count of references, and swap.h says who holds them. There
 * are at most 127: one for each process, and one for the swap cache.
 */

/* Manage slots 1 to `end` - 1, with a zeroed table of `end` bytes. */
void slots_init(uint8_t *table, uint32_t end);

/* Only for a slot that has a reference already. */
void slot_get(slot_t slot);
uint32_t slot_references(slot_t slot);

/* It must be in use. */
void slot_retire(slot_t slot);
