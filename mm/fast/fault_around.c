/*
 * Fault-around: after a fault, map the neighbours that are in a cache already, and save their
 * faults. It loads nothing, and their accessed bits stay clear until they are really used.
 */
#include "drivers/block.h"
#include "kernel/lib/tunable.h"
#include "mm/cache.h"
#include "mm/fast_paths.h"
#include "mm/fault.h"
#include "mm/object.h"

/* On each side. After a read, everything that was read ahead is worth mapping. */
#define REACH            16
#define REACH_AFTER_READ BLOCK_MAX_PAGES

static uint32_t enabled = 1;
TUNABLE(enabled, "faultaround", 0, 1);

/* The frame that a read of this page would map without any other work, or NULL. */
static struct frame *cached_frame(const struct region *region, vaddr_t address, pte_t entry)
{
    struct frame *frame = NULL;

    if (pte_is_swapped(entry))
        frame = swap_cache_find(pte_slot(entry));
    else if (entry == PTE_EMPTY && region->object && !page_is_partly_zeros(region, address) &&
             region_index(region, address) < object_pages(region->object))
        frame = object_find(region->object, region_index(region, address));
    return frame && frame->transit == TRANSIT_NONE ? frame : NULL;
}

static void map_neighbours(const struct fault *fault, int direction)
{
    const struct region *region = fault->region;
    vaddr_t address = page_floor(fault->address);

    for (uint32_t left = fault->major ? REACH_AFTER_READ : REACH; left > 0; left--) {
        address += direction * PAGE_SIZE;
        if (address < region->start || address >= region->end)
            return;

        pte_t *entry = pagetable_walk(fault->space->directory, address, false);
        struct frame *frame = entry ? cached_frame(region, address, *entry) : NULL;

        if (!frame || !fault_map_frame(fault->space, region, address, entry, frame))
            return;
    }
}

void fault_around(const struct fault *fault)
{
    if ((fault->state != PAGE_IN_SWAP && fault->state != PAGE_IN_OBJECT) || !enabled || textbook ||
        fault->region->advice == ADVICE_RANDOM || space_pool(fault->space, fault->region)->exact)
        return;
    map_neighbours(fault, 1);
    map_neighbours(fault, -1);
}
