#include "mm/fork.h"

#include "mm/mapping.h"
#include "mm/swap.h"

/* False when out of memory. */
static bool copy_entry(struct space *child, vaddr_t address, pte_t original, bool shared)
{
    pte_t *entry = pagetable_walk(child->directory, address, true);
    pte_t inherited = PTE_PRESENT | PTE_HIDDEN | (shared ? PTE_WRITABLE : 0);

    if (!entry)
        return false;
    if (pte_has_frame(original))
        return mapping_add(child, address, entry, frame_of_entry(original), original & inherited);
    *entry = pte_for_slot(pte_slot(original));
    swap_add_entry(pte_slot(original));
    return true;
}

/* The region goes first, since space_destroy finds entries by their regions. */
static bool copy_region(struct space *child, struct space *parent, const struct region *region)
{
    struct region model = *region;

    model.locked = false;
    model.pool = NULL;
    if (regions_add(&child->regions, &model) < 0)
        return false;
    ENTRY_FOR_EACH(entry, address, parent, region->start, region->end) {
        if (!copy_entry(child, address, *entry, region->shared))
            return false;
    }
    return true;
}

static void protect_private_pages(struct space *space)
{
    REGION_FOR_EACH(region, &space->regions, 0, USER_END) {
        if (region->shared)
            continue;
        ENTRY_FOR_EACH(entry, address, space, region->start, region->end) {
            if (pte_has_frame(*entry))
                mapping_forbid_writes(space, address, entry);
        }
    }
}

struct space *space_fork(struct space *parent)
{
    struct space *child = space_create_child(parent);

    if (!child)
        return NULL;
    REGION_FOR_EACH(region, &parent->regions, 0, USER_END) {
        if (!copy_region(child, parent, region)) {
            space_destroy(child); /* no sleep: the parent still refers to every object */
            return NULL;
        }
    }
    protect_private_pages(parent); /* last, so that a failure costs the parent nothing */
    return child;
}
