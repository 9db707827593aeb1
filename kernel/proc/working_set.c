/*
 * An entry was used in the current window if it has PTE_ACCESSED, or PTE_USED from when that was
 * cleared. The mark follows a page to swap, so a working set can be larger than what is resident.
 */
#include "kernel/proc/working_set.h"

#include "kernel/clock.h"
#include "kernel/proc/census.h"
#include "kernel/proc/process.h"
#include "mm/mapping.h"

#define WINDOW_TICKS (TICKS_PER_SECOND / 2)

/* The entries that may be visited for each tick. A page of empty ones counts as a few. */
#define ENTRIES_PER_TICK  1024
#define ENTRIES_PER_TABLE 32

static uint32_t count_used(struct space *space)
{
    uint32_t count = 0;

    ENTRY_FOR_EACH(entry, address, space, 0, USER_END)
        count += (*entry & (PTE_ACCESSED | PTE_USED)) != 0;
    return count;
}

/* The accessed bits move into the frames, so the policy sees no difference. Returns the cost. */
static uint32_t start_new_window(struct space *space)
{
    uint32_t used = 0;
    uint32_t cost = space_overhead(space) * ENTRIES_PER_TABLE;

    ENTRY_FOR_EACH(entry, address, space, 0, USER_END) {
        used += (*entry & (PTE_ACCESSED | PTE_USED)) != 0;
        mapping_collect_accessed(space, address, entry);
        *entry &= ~PTE_USED;
        cost++;
    }
    if (used > 0)
        space->working_set = used;
    return cost;
}

/*
 * A round over the processes starts every WINDOW_TICKS, if the last has ended. It takes as many
 * ticks as its cost needs. A process that has not run is left out: in its own time nothing has
 * changed.
 */
void working_sets_tick(void)
{
    static struct process *next;
    static uint32_t debt;

    debt -= MIN(debt, ENTRIES_PER_TICK);
    if (!next && clock_ticks % WINDOW_TICKS == 0)
        next = process_next(NULL);
    for (; next && debt < ENTRIES_PER_TICK; next = process_next(next)) {
        if (next->space && next->has_run)
            debt += start_new_window(next->space);
        next->has_run = next == current;
    }
}

uint32_t working_set_size(struct space *space)
{
    return space->working_set ? space->working_set : count_used(space);
}
