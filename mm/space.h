/*
 * Address spaces. The regions say what may be touched, and the page tables what has been.
 *
 * Every entry outside the regions is empty. Only its own process changes a space's regions, so they
 * stay as they are while it sleeps. Its entries do not: eviction and truncation take pages away.
 * Only what says so sleeps.
 */
#pragma once

#include "mm/pool.h"
#include "mm/region.h"

struct space {
    uint32_t id; /* never reused */
    struct page_directory *directory;
    struct regions regions;
    struct object *program;
    vaddr_t heap_start, brk;
    vaddr_t arguments_start, environment_start, environment_end; /* their strings, on the stack */
    bool locks_new_regions;                                      /* since mlockall(MCL_FUTURE) */

    struct pool *pool;
    struct pool own_pool; /* under local replacement */

    uint32_t resident, peak_resident; /* entries that name a frame */
    uint32_t working_set;
    uint32_t virtual_time; /* timer ticks for which it has run, or faulted */
};

/* In the locked regions of all spaces together, whether or not they have frames. */
extern int32_t pages_locked;

/* Visit each entry of [start, end) that is not empty, as `entry`, with its page as `address`. */
#define ENTRY_FOR_EACH(entry, address, space, start, end)                                          \
    for (vaddr_t address = (start), address##_once = true; address##_once; address##_once = false) \
        for (pte_t * entry; (entry = pagetable_next((space)->directory, &address, end));           \
             address += PAGE_SIZE)

/* What a policy knows a private page by. */
static inline uint64_t space_page_identity(const struct space *space, vaddr_t address)
{
    return (uint64_t)space->id << 32 | address / PAGE_SIZE;
}

/* The pool that a region's frames come from. */
static inline struct pool *space_pool(const struct space *space, const struct region *region)
{
    return region->pool ? region->pool : space->pool;
}

/* An empty space with a reference to its program, or NULL when out of memory. */
struct space *space_create(struct object *program);

/* The same, with the parent's program, break, arguments and time, but no regions. */
struct space *space_create_child(const struct space *parent);

/* Its frames and slots are freed before it may sleep. */
void space_destroy(struct space *space);

void space_activate(const struct space *space);

/* Add a region like `model`, in place of whatever is there. Returns 0 or -ENOMEM. May sleep. */
int space_map(struct space *space, const struct region *model);

/* How many pages of a range lie in locked regions. */
uint32_t space_locked_pages(struct space *space, vaddr_t start, vaddr_t end);

/* Remove a range with its pages and emptied tables. Returns 0 or -ENOMEM. May sleep. */
int space_unmap(struct space *space, vaddr_t start, vaddr_t end);

/* Forget a range's pages but keep its regions, so that the next touch starts from the origin. */
void space_drop_pages(struct space *space, vaddr_t start, vaddr_t end);

/* Forget, in every space, the pages of an object from `first_index` on, private copies included. */
void spaces_drop_object_pages(const struct object *object, uint32_t first_index);

/* Extend the stack down to `address`. Returns 0, -ENOMEM, or -EFAULT if it cannot grow there. */
int space_grow_stack(struct space *space, vaddr_t address);
