#include "mm/move.h"

#include "kernel/abi/errors.h"
#include "kernel/lib/event.h"
#include "mm/mapping.h"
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

int space_move_pages(struct space *space, vaddr_t start, vaddr_t end, vaddr_t target)
{
    if (!make_tables(space, start, end, target)) {
        pagetable_trim(space->directory, target, target + (end - start));
        return -ENOMEM;
    }
    ENTRY_FOR_EACH(entry, address, space, start, end) {
        mapping_move(space, address, target + (address - start));
        NOTIFY(entry_moved, space, address, target + (address - start));
    }
    pagetable_trim(space->directory, start, end);
    return 0;
}
