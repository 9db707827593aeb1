#include "mm/mapping.h"

#include "kernel/lib/event.h"
#include "mm/alloc/heap.h"
#include "mm/back_links.h"
#include "mm/space.h"
#include "mm/swap.h"

uint32_t mappings_locked;

bool frame_next_sharer(const struct frame *frame, struct sharer *sharer)
{
    const struct mapping *next = sharer->entry ? sharer->cursor : frame->mappings;

    if (next)
        *sharer = (struct sharer){next->space, next->address, next->entry, next->next};
    return next != NULL;
}

bool mapping_add(struct frame *frame, struct space *space, vaddr_t address, pte_t *entry,
                 pte_t flags)
{
    struct mapping *mapping = heap_alloc(sizeof(*mapping));

    if (!mapping)
        return false;
    if (pte_has_frame(*entry)) {
        ASSERT(frame_of_entry(*entry) != frame);
        mapping_remove(space, address, entry);
    }
    *mapping = (struct mapping){space, page_floor(address), entry, frame->mappings};
    frame->mappings = mapping;
    if (mapping->next)
        back_links_after_push(frame);
    NOTIFY(mapping_added, frame);
    if (pte_is_swapped(*entry))
        slot_put(pte_slot(*entry)); /* the frame that caches it is this one, and stays */
    space->resident++;
    space->peak_resident = MAX(space->peak_resident, space->resident);
    return pagetable_map(space->directory, address, frame_address(frame), flags); /* has a table */
}

void mapping_hide(struct space *space, vaddr_t address, pte_t *entry)
{
    struct frame *frame = frame_of_entry(*entry);

    if (!(*entry & PTE_PRESENT))
        return;

    pte_t last = pagetable_unmap(space->directory, address);

    /* Only now can the processor no longer set these two. */
    frame->accessed |= (last & PTE_ACCESSED) != 0;
    frame->dirty |= (last & PTE_DIRTY) != 0;
    *entry = (last & ~(PTE_PRESENT | PTE_ACCESSED | PTE_DIRTY)) | PTE_HIDDEN |
             (last & PTE_ACCESSED ? PTE_USED : 0);
}

/* Take `*link` out of its frame's list, and leave `replacement` in the entry. */
static void unlink_mapping(struct mapping **link, pte_t replacement)
{
    struct mapping *mapping = *link;

    if (back_link_pages > 0)
        back_links_before_removal(mapping);
    mapping_hide(mapping->space, mapping->address, mapping->entry);
    if (*mapping->entry & PTE_LOCKED)
        mapping_set_locked(mapping->entry, false);
    *mapping->entry = replacement;
    mapping->space->resident--;
    *link = mapping->next;
    heap_free(mapping);
}

/* The pointer that leads to the mapping of an entry which names this frame. */
static struct mapping **link_to(struct frame *frame, const pte_t *entry)
{
    struct mapping *before = frame->mappings->entry == entry ? NULL : back_link(entry);
    struct mapping **link = before ? &before->next : &frame->mappings;

    while ((*link)->entry != entry)
        link = &(*link)->next;
    return link;
}

void mapping_remove(struct space *space, vaddr_t address, pte_t *entry)
{
    NOTIFY(mapping_removing, space, address);
    if (pte_is_swapped(*entry)) {
        swap_forget(pte_slot(*entry));
        *entry = PTE_EMPTY;
    } else if (pte_has_frame(*entry)) {
        struct frame *frame = frame_of_entry(*entry);
        struct mapping **link = link_to(frame, entry);

        ASSERT((*link)->space == space && (*link)->address == page_floor(address));
        unlink_mapping(link, PTE_EMPTY);
        frame_free_if_unused(frame);
    }
}

/* An eviction that is under way finds the entry through the reverse map, and so follows it. */
void mapping_move(struct space *space, vaddr_t from, vaddr_t to)
{
    const pte_t *old_entry = pagetable_walk(space->directory, from, false);
    pte_t *entry = pagetable_walk(space->directory, to, false);

    *entry = pagetable_unmap(space->directory, from);
    if (pte_has_frame(*entry)) {
        struct mapping *mapping = *link_to(frame_of_entry(*entry), old_entry);

        back_link_drop(old_entry);
        mapping->entry = entry;
        mapping->address = to;
    }
}

void mapping_forbid_writes(struct space *space, vaddr_t address, pte_t *entry)
{
    *entry &= ~PTE_WRITABLE;
    tlb_flush_page(space->directory, address);
}

void mapping_set_locked(pte_t *entry, bool locked)
{
    if (locked == ((*entry & PTE_LOCKED) != 0))
        return;
    *entry ^= PTE_LOCKED;
    if (locked) {
        mappings_locked++;
        frame_hold(frame_of_entry(*entry));
    } else {
        mappings_locked--;
        frame_release(frame_of_entry(*entry));
    }
}

void mapping_collect_accessed(struct space *space, vaddr_t address, pte_t *entry)
{
    /* Lab: clock */
    if (!(*entry & PTE_ACCESSED))
        return;
    *entry = (*entry & ~PTE_ACCESSED) | PTE_USED;
    /* While the TLB holds the entry with its bit set, the processor would not set the bit again. */
    tlb_flush_page(space->directory, address);
    frame_of_entry(*entry)->accessed = true;
}

void frame_hide(struct frame *frame)
{
    MAPPING_FOR_EACH(mapping, frame)
        mapping_hide(mapping->space, mapping->address, mapping->entry);
}

/* What one entry is to hold once this frame has gone, so that its page can be found again. */
static pte_t entry_without_frame(const struct frame *frame)
{
    /* Lab: swap */
    slot_t slot = frame_slot(frame);

    if (!slot.number)
        return PTE_EMPTY;
    slot_get(slot);
    return pte_for_slot(slot);
}

void frame_unmap(struct frame *frame)
{
    while (frame->mappings) {
        pte_t replacement = entry_without_frame(frame);

        if (replacement != PTE_EMPTY)
            replacement |= *frame->mappings->entry & PTE_USED;
        unlink_mapping(&frame->mappings, replacement);
    }
}

static bool any_entry_has(const struct frame *frame, pte_t bit)
{
    MAPPING_FOR_EACH(mapping, frame) {
        if (*mapping->entry & bit)
            return true;
    }
    return false;
}

bool frame_accessed(const struct frame *frame)
{
    return frame->accessed || any_entry_has(frame, PTE_ACCESSED);
}

bool frame_dirty(const struct frame *frame)
{
    return frame->dirty || any_entry_has(frame, PTE_DIRTY);
}

bool frame_test_and_clear_accessed(struct frame *frame)
{
    NOTIFY(accessed_clearing, frame);
    /* Lab: clock */
    MAPPING_FOR_EACH(mapping, frame)
        mapping_collect_accessed(mapping->space, mapping->address, mapping->entry);

    bool accessed = frame->accessed;

    frame->accessed = false;
    return accessed;
}

void frame_clear_dirty(struct frame *frame)
{
    /* Lab: mmap */
    MAPPING_FOR_EACH(mapping, frame) {
        if (*mapping->entry & PTE_DIRTY) {
            *mapping->entry &= ~PTE_DIRTY;
            tlb_flush_page(mapping->space->directory, mapping->address);
        }
    }
    frame->dirty = false;
}

bool frame_is_exclusive(const struct frame *frame)
{
    /* Lab: cow */
    return !frame->object && frame->mappings && !frame->mappings->next &&
           !swap_slot_is_shared(frame);
}
