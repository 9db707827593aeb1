#include "kernel/linux/proc/tally.h"

#include "kernel/linux/limits.h"
#include "mm/cache.h"
#include "mm/mapping.h"
#include "mm/swap.h"

static void tally_frame(struct tally *tally, pte_t entry)
{
    const struct frame *frame = frame_of_entry(entry);
    uint32_t users = frame_entries_with(frame, PTE_USER);

    ASSERT(users > 0);
    tally->resident++;
    tally->resident_share += SHARE_UNIT / users;
    tally->locked_share += entry & PTE_LOCKED ? SHARE_UNIT / users : 0;
    tally->referenced += (entry & PTE_ACCESSED) || frame->accessed;
    if (!frame->object)
        tally->anonymous++;
    else
        ++*(frame->object->anonymous ? &tally->shared_memory : &tally->file);
    if (frame_dirty(frame))
        ++*(users > 1 ? &tally->shared_dirty : &tally->private_dirty);
    else
        ++*(users > 1 ? &tally->shared_clean : &tally->private_clean);
}

/* No entry names the slot of a page of shared memory, so its object has to be asked. */
static void tally_shared_swap(struct tally *tally, struct space *space, const struct region *region)
{
    for (vaddr_t address = region->start; address < region->end; address += PAGE_SIZE) {
        uint32_t index = region_index(region, address);

        tally->shared_memory_swapped += !object_has_hole(region->object, index) &&
                                        !object_find(region->object, index) &&
                                        pagetable_read(space->directory, address) == PTE_EMPTY;
    }
}

void tally_region(struct tally *tally, struct space *space, const struct region *region)
{
    ENTRY_FOR_EACH(entry, address, space, region->start, region->end) {
        if (pte_has_frame(*entry)) {
            tally_frame(tally, *entry);
        } else {
            tally->swapped++;
            tally->swapped_share += SHARE_UNIT / swap_slot_entries(pte_slot(*entry));
        }
    }
    if (region->object && region->object->anonymous)
        tally_shared_swap(tally, space, region);
}

struct tally tally_space(struct space *space)
{
    struct tally tally = {0};

    REGION_FOR_EACH(region, &space->regions, 0, USER_END)
        tally_region(&tally, space, region);
    return tally;
}

struct sizes sizes_of(struct space *space)
{
    struct sizes sizes = {0};

    REGION_FOR_EACH(region, &space->regions, 0, USER_END) {
        if (region->kind == REGION_STACK)
            sizes.stack += region_pages(region);
        else if (region_is_data(region))
            sizes.data += region_pages(region);
        else if ((region->protection & PROT_EXEC) && region->object == space->program)
            sizes.program_code += region_pages(region);
        else if (region->protection & PROT_EXEC)
            sizes.library_code += region_pages(region);
    }
    return sizes;
}

uint32_t table_pages(const struct space *space)
{
    uint32_t pages = 1;

    for (uint32_t i = 0; i < directory_index(USER_END); i++)
        pages += space->directory->entries[i] & PTE_PRESENT;
    return pages;
}
