#include "mm/move.h"

#include "kernel/abi/errors.h"
#include "kernel/lib/event.h"
#include "mm/back_links.h"
#include "mm/reserve.h"

/* Others can empty our entries while we sleep, but fill none, so these tables will be enough. */
static bool make_tables(struct space *space, vaddr_t start, vaddr_t end, vaddr_t target)
{
    ENTRY_FOR_EACH(entry, address, space, start, end) {
        if (pagetable_walk(space->directory, target + (address - start), false))
            continue;
        reclaim_for_kernel(0);
        if (!pagetable_walk(space->directory, target + (address - start), true))
            return false;
    }
    return true;
}

/* An eviction that is under way finds the entry through the reverse map, and so follows it. */
static void move_entry(struct space *space, const pte_t *old_entry, vaddr_t from, vaddr_t to)
{
    pte_t *entry = pagetable_walk(space->directory, to, false);

    *entry = pagetable_unmap(space->directory, from);
    if (pte_has_frame(*entry)) {
        const struct mapping *before = back_link(old_entry);
        struct mapping *mapping = before ? before->next : frame_of_entry(*entry)->mappings;

        while (mapping->entry != old_entry)
            mapping = mapping->next;
        back_link_drop(old_entry);
        mapping->entry = entry;
        mapping->address = to;
    }
    NOTIFY(entry_moved, space, from, to);
}

int space_move_pages(struct space *space, vaddr_t start, vaddr_t end, vaddr_t target)
{
    if (!make_tables(space, start, end, target)) {
        pagetable_trim(space->directory, target, target + (end - start));
        return -ENOMEM;
    }
    ENTRY_FOR_EACH(entry, address, space, start, end)
        move_entry(space, entry, address, target + (address - start));
    pagetable_trim(space->directory, start, end);
    return 0;
}
