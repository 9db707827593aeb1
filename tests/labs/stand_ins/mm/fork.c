#include "mm/alloc/physical.h"
#include "mm/fault.h"
#include "mm/reclaim.h"

/* Until the cow lab: give the child a copy of one page, at once. May sleep. */
static bool copy_page_now(struct space *child, const struct region *region, vaddr_t address,
                          const pte_t *parent_entry)
{
    pte_t *entry = pagetable_walk(child->directory, address, true);

    if (!entry)
        return false;
    if (pte_is_swapped(*parent_entry) && fault_populate(address, ACCESS_READ) != FAULT_RESOLVED)
        return false;
    if (!pte_has_frame(*parent_entry) || frame_of_entry(*parent_entry)->object)
        return true; /* the child will find it in its object */

    struct frame *original = frame_of_entry(*parent_entry);

    frame_hold(original);

    struct frame *copy = frame_alloc(child->pool, space_page_identity(child, address));
    bool mapped = copy && fault_map_frame(child, region, address, entry, copy);

    if (copy) {
        page_copy(frame_bytes(copy), frame_bytes(original));
        copy->dirty = true;
        frame_unpin(copy);
    }
    frame_release(original);
    return mapped;
}

static bool inherit_pages(struct space *parent, struct space *child, const struct region *region)
{
    /* Until you write this, fork copies eagerly. For that it reads even PROT_NONE pages. */
    struct region *source = region_find(&parent->regions, region->start);
    uint32_t protection = source->protection;
    bool complete = true;

    source->protection |= PROT_READ;
    ENTRY_FOR_EACH(entry, address, parent, region->start, region->end) {
        complete = complete && copy_page_now(child, region, address, entry);
        if (complete && protection == PROT_NONE) {
            mapping_hide(parent, address, entry);
            mapping_hide(child, address, pagetable_walk(child->directory, address, false));
        }
    }
    source->protection = protection;
    return complete;
}
