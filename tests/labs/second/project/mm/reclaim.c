#include "mm/reclaim.h"

#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/proc/current.h"
#include "mm/mapping.h"
#include "mm/pool.h"
#include "mm/progress.h"
#include "mm/unwritable.h"
#include "mm/writeback.h"

/* Hide a dirty victim and write it. Whether it can go now: it may have been locked. Sleeps. */
static bool clean_victim(struct frame *victim)
{
    SHARER_FOR_EACH(sharer, victim)
        mapping_hide(sharer.space, sharer.address, sharer.entry);
    return writeback(&victim, 1) == 0 && !frame_is_kept(victim) && !frame_dirty(victim);
}

/* A victim that has to stay keeps its hidden entries, until their next faults. May sleep. */
static void try_to_evict(struct frame *victim)
{
    bool dirty = frame_dirty(victim);

    if (dirty && !clean_victim(victim)) {
        frame_free_if_unused(victim);
        return;
    }
    counters.evictions++;
    counters.clean_evictions += !dirty;
    frame_unmap(victim);
    frame_free(victim, true);
}

bool reclaim_one(struct pool *needy)
{
    struct pool *pool = pool_to_shrink(needy);

    if (pool)
        try_to_evict(pool->policy->pick_victim(pool));
    else if (frames_in_brief_use() || progress_expected())
        progress_wait_for_frame();
    else
        return false;
    return true;
}

bool reclaim_for_pool(struct pool *pool)
{
    while (!pool_has_room(pool)) {
        if (process_is_killed(current))
            return false;
        if (a_write_has_failed)
            objects_limit_unwritable();
        else if (!reclaim_one(pool))
            return false;
    }
    return true;
}

void reclaim_by_killing(void)
{
    if (process_is_killed(current))
        return;

    /* Only after a kill, or two waiters would keep waking each other while a third is dying. */
    if (process_kill_largest())
        frames_changed();
    if (!process_is_killed(current))
        progress_wait_for_frame();
}

struct frame *frame_alloc(struct pool *pool, uint64_t identity)
{
    NOTIFY(may_sleep, SLEEP_FOR_FRAME);
    while (!reclaim_for_pool(pool) && !process_is_killed(current))
        reclaim_by_killing();
    return process_is_killed(current) ? NULL : frame_take(pool, identity);
}
