#include "mm/fork.h"

#include "kernel/lib/event.h"
#include "mm/mapping.h"

static bool share_page(struct space *child, const struct region *region, vaddr_t address,
                       pte_t *parent_entry)
{
    /* Lab: cow, helper */
    pte_t *entry = pagetable_walk(child->directory, address, true);

    if (!entry)
        return false;
    if (pte_is_swapped(*parent_entry)) {
        slot_get(pte_slot(*parent_entry));
        *entry = pte_for_slot(pte_slot(*parent_entry));
        return true;
    }
    if (!region->shared)
        *parent_entry &= ~PTE_WRITABLE;
    return mapping_add(frame_of_entry(*parent_entry), child, address, entry,
                       *parent_entry & (PTE_PRESENT | PTE_HIDDEN | PTE_WRITABLE));
}

/* Give the child the parent's pages in one of the parent's regions. False when out of memory. */
static bool inherit_pages(struct space *parent, struct space *child, const struct region *region)
{
    /* Lab: cow */
    bool complete = true;

    ENTRY_FOR_EACH(entry, address, parent, region->start, region->end)
        complete = complete && share_page(child, region, address, entry);
    tlb_flush_all(parent->directory);
    return complete;
}

static bool inherit_regions(struct space *parent, struct space *child)
{
    REGION_FOR_EACH(region, &parent->regions, 0, USER_END) {
        struct region model = *region;

        model.locked = false; /* as on Linux, locks are not inherited */
        model.pool = NULL;
        if (regions_add(&child->regions, &model) < 0 || !inherit_pages(parent, child, region))
            return false;
    }
    return true;
}

struct space *space_fork(struct space *parent)
{
    struct space *child = space_create_child(parent);

    if (!child)
        return NULL;
    NOTIFY(space_forking, parent);
    if (!inherit_regions(parent, child)) {
        space_destroy(child);
        return NULL;
    }
    return child;
}
