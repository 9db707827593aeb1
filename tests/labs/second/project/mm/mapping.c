/* Keeps entries in step with their frames' `backlinks`, and with the references of slots. */
#include "mm/mapping.h"

#include "mm/space.h"
#include "mm/swap.h"

uint32_t mappings_locked;

bool frame_next_sharer(const struct frame *frame, struct sharer *sharer)
{
    const struct backlink *link = backlinks_next(&frame->backlinks, sharer->cursor);

    if (!link)
        return false;
    *sharer = (struct sharer){
        .space = link->space,
        .address = link->address,
        .entry = pagetable_walk(link->space->directory, link->address, false),
        .cursor = link,
    };
    return true;
}

/* Take bits from an entry, and from the processor's copy of it. */
static void clear_bits(struct space *space, vaddr_t address, pte_t *entry, pte_t bits)
{
    if (*entry & bits) {
        *entry &= ~bits;
        tlb_flush_page(space->directory, address);
    }
}

/* What the working set must still see once the entry has been replaced. */
static pte_t used_mark(pte_t entry)
{
    return entry & (PTE_ACCESSED | PTE_USED) ? PTE_USED : 0;
}

/* Empty an entry that names a frame. The frame inherits its bits, and is not freed. */
static void detach(struct space *space, vaddr_t address, pte_t *entry)
{
    struct frame *frame = frame_of_entry(*entry);

    mapping_set_locked(entry, false); /* first, while being mapped keeps the frame alive */

    pte_t old = pagetable_unmap(space->directory, address);

    frame->accessed |= (old & PTE_ACCESSED) != 0;
    frame->dirty |= (old & PTE_DIRTY) != 0;
    backlinks_remove(&frame->backlinks, space, address);
    space->resident--;
}

bool mapping_add(struct space *space, vaddr_t address, pte_t *entry, struct frame *frame,
                 pte_t bits)
{
    pte_t used = used_mark(*entry);

    /* First, so that the frame outlives the entry's reference to its slot. */
    if (!backlinks_add(&frame->backlinks, space, address))
        return false;
    mapping_remove(space, address, entry);
    *entry = frame_address(frame).value | PTE_USER | bits | used;
    space->resident++;
    space->peak_resident = MAX(space->peak_resident, space->resident);
    return true;
}

void mapping_remove(struct space *space, vaddr_t address, pte_t *entry)
{
    pte_t old = *entry;

    if (pte_has_frame(old)) {
        detach(space, address, entry);
        frame_free_if_unused(frame_of_entry(old));
    } else if (pte_is_swapped(old)) {
        *entry = PTE_EMPTY;
        swap_remove_entry(pte_slot(old));
    }
}

void mapping_move(struct space *space, vaddr_t from, vaddr_t to)
{
    pte_t *target = pagetable_walk(space->directory, to, false);

    ASSERT(target && *target == PTE_EMPTY);
    *target = pagetable_unmap(space->directory, from);
    if (pte_has_frame(*target))
        backlinks_find(&frame_of_entry(*target)->backlinks, space, from)->address = to;
}

/* The frame takes over the accessed and dirty bits. */
void mapping_hide(struct space *space, vaddr_t address, pte_t *entry)
{
    mapping_collect_accessed(space, address, entry);
    frame_of_entry(*entry)->dirty |= (*entry & PTE_DIRTY) != 0;
    *entry |= PTE_HIDDEN;
    clear_bits(space, address, entry, PTE_PRESENT | PTE_DIRTY);
}

void mapping_reveal(pte_t *entry, bool writable)
{
    *entry = (*entry & ~PTE_HIDDEN) | PTE_PRESENT | (writable ? PTE_WRITABLE : 0);
}

void mapping_forbid_writes(struct space *space, vaddr_t address, pte_t *entry)
{
    clear_bits(space, address, entry, PTE_WRITABLE);
}

void mapping_set_locked(pte_t *entry, bool locked)
{
    if (locked == ((*entry & PTE_LOCKED) != 0))
        return;
    ASSERT(pte_has_frame(*entry));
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
    if (!(*entry & PTE_ACCESSED))
        return;
    frame_of_entry(*entry)->accessed = true;
    *entry |= PTE_USED;
    clear_bits(space, address, entry, PTE_ACCESSED);
}

void frame_unmap(struct frame *frame)
{
    slot_t slot = frame_slot(frame);

    /* Each removal spoils the cursor, so always take the first of those that are left. */
    for (struct sharer sharer = {0}; frame_next_sharer(frame, &sharer); sharer.cursor = NULL) {
        pte_t used = used_mark(*sharer.entry);

        detach(sharer.space, sharer.address, sharer.entry);
        if (slot.number) {
            *sharer.entry = pte_for_slot(slot) | used;
            swap_add_entry(slot);
        }
    }
}

bool frame_accessed(const struct frame *frame)
{
    return frame->accessed || frame_entries_with(frame, PTE_ACCESSED) > 0;
}

bool frame_dirty(const struct frame *frame)
{
    return frame->dirty || frame_entries_with(frame, PTE_DIRTY) > 0;
}

bool frame_test_and_clear_accessed(struct frame *frame)
{
    SHARER_FOR_EACH(sharer, frame)
        mapping_collect_accessed(sharer.space, sharer.address, sharer.entry);

    bool accessed = frame->accessed;

    frame->accessed = false;
    return accessed;
}

void frame_clear_dirty(struct frame *frame)
{
    SHARER_FOR_EACH(sharer, frame)
        clear_bits(sharer.space, sharer.address, sharer.entry, PTE_DIRTY);
    frame->dirty = false;
}
