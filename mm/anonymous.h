/*
 * Shared anonymous memory: an object whose store is swap. Nothing declared here sleeps.
 *
 * Its pages are in the page cache, like a file's, so entries never name its slots. The object
 * itself remembers each page's slot, holds the one reference, and overwrites or replaces it at a
 * write.
 */
#pragma once

#include "mm/object.h"
#include "mm/slots.h"

#define SLOTS_PER_TABLE (PAGE_SIZE / sizeof(slot_t))

struct anonymous {
    struct object object;
    uint32_t pages_in_use;
    uint32_t table_count;
    slot_t **tables; /* each made when one of its pages is first written */
};

extern const struct object_ops anonymous_ops;

/* All zeros, with one reference. NULL when out of memory. */
struct object *anonymous_create(uint32_t size);

/* After a truncation: free the slots and the tables past its end. */
void anonymous_trim(struct anonymous *anonymous);

/* How many of its pages have ever been written. */
uint32_t anonymous_pages_in_use(const struct object *object);

/* The slots that all such objects hold. */
extern uint32_t anonymous_slots;
