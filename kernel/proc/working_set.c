/*
 * An entry was used in the current window if it has PTE_ACCESSED, or PTE_USED from when that was
 * cleared. The mark follows a page to swap, so a working set can be larger than what is resident.
 */
#include "kernel/proc/working_set.h"

#include "kernel/clock.h"
#include "kernel/proc/process.h"
#include "mm/mapping.h"

#define WINDOW_TICKS (TICKS_PER_SECOND / 2)

static uint32_t count_used(struct space *space)
{
    uint32_t count = 0;

    ENTRY_FOR_EACH(entry, address, space, 0, USER_END)
        count += (*entry & (PTE_ACCESSED | PTE_USED)) != 0;
    return count;
}

/* The accessed bits move into the frames, so the policy sees no difference. */
static void start_new_window(struct space *space)
{
    uint32_t used = count_used(space);

    if (used == 0) /* it has not run, and in its own time nothing has changed */
        return;
    space->working_set = used;
    ENTRY_FOR_EACH(entry, address, space, 0, USER_END) {
        mapping_collect_accessed(space, address, entry);
        *entry &= ~PTE_USED;
    }
}

void working_sets_tick(void)
{
    if (clock_ticks % WINDOW_TICKS != 0)
        return;
    PROCESS_FOR_EACH(process) {
        if (process->space)
            start_new_window(process->space);
    }
}

uint32_t working_set_size(struct space *space)
{
    return space->working_set ? space->working_set : count_used(space);
}
