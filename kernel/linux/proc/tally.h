/* Counting a space's pages as Linux classes them. Nothing here sleeps, or changes a bit. */
#pragma once

#include "mm/space.h"

#define SHARE_UNIT (1u << 20) /* a whole page, in the proportional counts */

/* Pages that have an entry, or are a shared mapping's and in swap. */
struct tally {
    uint32_t resident;
    uint32_t anonymous, file, shared_memory;                           /* the resident, by origin */
    uint32_t shared_clean, shared_dirty, private_clean, private_dirty; /* and by use */
    uint32_t referenced;
    uint32_t swapped, shared_memory_swapped;
    uint64_t resident_share, swapped_share, locked_share; /* each page divided among its users */
};

/* Add one region's pages. */
void tally_region(struct tally *tally, struct space *space, const struct region *region);

struct tally tally_space(struct space *space);

/* The sizes of a space's regions, in pages, whether or not those have been touched. */
struct sizes {
    uint32_t data, stack, program_code, library_code;
};

struct sizes sizes_of(struct space *space);

/* Its directory counts too. */
uint32_t table_pages(const struct space *space);
