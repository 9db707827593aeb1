/*
 * Regions: the ranges of an address space that may be touched, and where their pages come from.
 *
 * Nothing here looks at a page table; space.h keeps the two in step. A region has a reference to
 * its object. Adding, merging or removing may free other regions, so look pointers up again after
 * those. Only region_remove sleeps.
 */
#pragma once

#include "kernel/lib/address.h"
#include "kernel/lib/list.h"
#include "kernel/lib/tree.h"

#define REGIONS_MAX 16384 /* in one address space */

/* Without PAE the processor has no bit for PROT_EXEC, and whatever can be touched can be read. */
#define PROT_NONE  0
#define PROT_READ  1
#define PROT_WRITE 2
#define PROT_EXEC  4

enum access {
    ACCESS_READ,
    ACCESS_WRITE
};

enum region_kind {
    REGION_MAPPED,
    REGION_TEXT,
    REGION_DATA,
    REGION_BSS,
    REGION_HEAP,
    REGION_STACK
} PACKED;

/* madvise's numbers. */
enum advice {
    ADVICE_NORMAL,
    ADVICE_RANDOM,
    ADVICE_SEQUENTIAL
} PACKED;

struct region {
    struct list link;
    struct tree node;   /* its key is `end`, and its weight the room for mmap just below `start` */
    vaddr_t start, end; /* page-aligned */
    uint32_t protection;
    enum region_kind kind;
    enum advice advice;
    bool shared; /* writes go to the object; otherwise to a private copy */
    bool locked;
    bool never_writable; /* shared, and its file was not open for writing */

    /* The origin: zeros, or the pages of an object from `first_index` on. */
    struct object *object;
    uint32_t first_index;
    vaddr_t zeros_from; /* where a program's bss begins within its last page of data, or 0 */

    struct pool *pool; /* for its frames, if not the address space's */
};

/* They never overlap. The list has them in ascending order, and the tree finds them quickly. */
struct regions {
    struct list list;
    struct tree *tree;
    uint32_t count;
    uint32_t pages, peak_pages; /* in all of them together */
    struct region *last_found;
};

static inline uint32_t region_pages(const struct region *region)
{
    return (region->end - region->start) / PAGE_SIZE;
}

/* Which page of the region's object is at this address. */
static inline uint32_t region_index(const struct region *region, vaddr_t address)
{
    return region->first_index + (address - region->start) / PAGE_SIZE;
}

static inline bool region_allows(const struct region *region, enum access access)
{
    return access == ACCESS_WRITE ? region->protection & PROT_WRITE
                                  : region->protection != PROT_NONE;
}

void regions_init(struct regions *regions);

/* The region that holds `address`, or NULL. */
struct region *region_find(struct regions *regions, vaddr_t address);

/* The lowest region with any part in [start, end), or NULL. */
struct region *region_first_in(struct regions *regions, vaddr_t start, vaddr_t end);

/* Visit each region with a part in [start, end). The body may sleep, but not remove the region. */
#define REGION_FOR_EACH(item, regions, start, limit)                                               \
    for (struct region *item = region_first_in(regions, start, limit); item;                       \
         item = region_first_in(regions, item->end, limit))

/* Whether every page of the range is in some region. */
bool regions_cover(struct regions *regions, vaddr_t start, vaddr_t end);

/* The highest place for `size` bytes below USER_MMAP_END, or 0. */
vaddr_t regions_find_gap(struct regions *regions, uint32_t size);

/* Whether setrlimit lets a stack have this part too. kernel/linux/ answers, or else it is true. */
bool regions_allow_stack(const struct regions *regions, const struct region *growth);

/* Add a copy of `model`, which overlaps no region. 0, -ENOMEM, or -EFAULT if that refuses it. */
int regions_add(struct regions *regions, const struct region *model);

/* Make a region like `model`, which has the same object and overlaps no other region. */
void region_replace(struct regions *regions, struct region *region, const struct region *model);

/* Split regions so that none crosses `start` or `end`. Returns 0 or -ENOMEM. */
int regions_isolate(struct regions *regions, vaddr_t start, vaddr_t end);

/* Join those neighbours, in or touching the range, that differ in nothing else. */
void regions_merge(struct regions *regions, vaddr_t start, vaddr_t end);

/* May sleep, if this was the last use of its object. */
void region_remove(struct regions *regions, struct region *region);
