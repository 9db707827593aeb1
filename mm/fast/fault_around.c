/*
 * Fault-around: after a fault, map the neighbours that need no I/O, and save their faults. Those
 * are the pages that a cache has already, and the next zero pages of a long sweep. Their accessed
 * bits stay clear until they are really used.
 */
#include "kernel/block.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/tunable.h"
#include "mm/alloc/physical.h"
#include "mm/cache.h"
#include "mm/fast/batch.h"
#include "mm/fast_paths.h"
#include "mm/fault.h"
#include "mm/object.h"

/* On each side. After a read, everything that was read ahead is worth mapping. */
#define REACH            16
#define REACH_AFTER_READ BLOCK_MAX_PAGES

/* Zero pages cost frames, so they are made only for a sweep that has gone on for 1 MiB. */
#define LONG_SWEEP  256
#define ZEROS_AHEAD 32

static uint32_t enabled = 1;
TUNABLE(enabled, "faultaround", 0, 1);

/* The frame that a read of this page would map without any other work, or NULL. */
static struct frame *cached_frame(const struct region *region, vaddr_t address, pte_t entry)
{
    struct frame *frame = pte_has_frame(entry) ? NULL : cache_find_for(region, address, entry);

    if (!frame || frame->transit != TRANSIT_NONE)
        return NULL;
    if (frame->object &&
        (frame->index >= object_pages(frame->object) || page_is_partly_zeros(region, address)))
        return NULL;
    return frame;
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

static bool map_zero_page(const struct fault *fault, vaddr_t address)
{
    struct pool *pool = space_pool(fault->space, fault->region);
    pte_t *entry = pagetable_walk(fault->space->directory, address, false);

    if (address >= fault->region->end || !entry || *entry != PTE_EMPTY || !pool_has_room(pool))
        return false;

    struct frame *frame = frame_take(pool, space_page_identity(fault->space, address));

    page_zero(frame_bytes(frame));
    counters.zero_fills++;

    bool mapped = fault_map_frame(fault->space, fault->region, address, entry, frame);

    frame_unpin(frame);
    return mapped;
}

static void map_zeros_ahead(const struct fault *fault)
{
    static uint64_t sweep_first, sweep_end; /* page identities */
    uint64_t page = space_page_identity(fault->space, fault->address);
    uint32_t ahead = 0;

    if (page != sweep_end)
        sweep_first = page;
    while (page - sweep_first >= LONG_SWEEP && ahead < MIN(ZEROS_AHEAD, batch_size() / 4) &&
           map_zero_page(fault, page_floor(fault->address) + (ahead + 1) * PAGE_SIZE))
        ahead++;
    sweep_end = page + ahead + 1;
}

void fault_around(const struct fault *fault)
{
    if (!enabled || textbook || fault->region->advice == ADVICE_RANDOM ||
        space_pool(fault->space, fault->region)->exact)
        return;
    if (fault->state == PAGE_UNTOUCHED) {
        map_zeros_ahead(fault);
    } else if (fault->state == PAGE_IN_SWAP || fault->state == PAGE_IN_OBJECT) {
        map_neighbours(fault, 1);
        map_neighbours(fault, -1);
    }
}
