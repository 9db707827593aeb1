#include "kernel/proc/census.h"

#include "mm/anonymous.h"
#include "mm/mapping.h"

#define REVERSE_MAP_COST 16 /* about so many bytes for each entry */

struct census space_census(struct space *space, vaddr_t start, vaddr_t end)
{
    struct census census = {0};

    ENTRY_FOR_EACH(entry, address, space, start, end) {
        const struct frame *frame = pte_has_frame(*entry) ? frame_of_entry(*entry) : NULL;

        census.resident += frame != NULL;
        census.dirty += frame && frame_dirty(frame);
        census.swapped += !frame;
        census.burden += !frame || !frame->object;
    }
    REGION_FOR_EACH(region, &space->regions, start, end) {
        if (region->object && region->object->anonymous)
            census.burden += MIN(region_pages(region), anonymous_pages_in_use(region->object));
    }
    return census;
}

uint32_t space_overhead(const struct space *space)
{
    size_t bytes = space->resident * REVERSE_MAP_COST +
                   space->regions.count * sizeof(struct region) * 2; /* the heap rounds up */
    uint32_t tables = 0;

    for (uint32_t i = 0; i < directory_index(USER_END); i++)
        tables += space->directory->entries[i] & PTE_PRESENT;
    return tables + bytes / PAGE_SIZE;
}
