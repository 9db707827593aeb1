#include "mm/reclaim.h"

#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/proc/current.h"
#include "mm/fast_paths.h"
#include "mm/mapping.h"
#include "mm/pool.h"
#include "mm/progress.h"
#include "mm/space.h"
#include "mm/swap.h"
#include "mm/unwritable.h"
#include "mm/writeback.h"

static void evict(struct frame *victim);

struct frame *frame_alloc(struct pool *pool, uint64_t identity)
{
    ASSERT(!process_holds_lock(current));
    NOTIFY(frame_needed, pool);
    while (!reclaim_for_pool(pool)) {
        if (process_is_killed(current))
            return NULL;
        reclaim_by_killing();
    }
    return frame_take(pool, identity);
}

bool reclaim_for_pool(struct pool *pool)
{
    NOTIFY(may_sleep, SLEEP_FOR_FRAME);
    pageout_keep_ahead(pool, 1);
    for (;;) {
        if (a_write_has_failed)
            objects_limit_unwritable();
        if (pool_has_room(pool))
            return true;
        if (process_is_killed(current) || !reclaim_one(pool))
            return false;
    }
}

bool reclaim_one(struct pool *needy)
{
    struct frame *victim = reclaim_pick_victim(needy);

    if (victim) {
        evict(victim);
        return true;
    }
    if (!frames_in_brief_use() && !progress_expected())
        return false;
    progress_wait_for_frame();
    return true;
}

struct frame *reclaim_pick_victim(struct pool *needy)
{
    swap_recover_slots();

    struct pool *pool = pool_to_shrink(needy);

    if (!pool)
        return NULL;

    struct frame *victim = pool->policy->pick_victim(pool);

    ASSERT(victim && victim->pool == pool && frame_evictable(victim));
    NOTIFY(victim_picked, victim);
    return victim;
}

/* One attempt, by the rules of reclaim.h. May sleep. */
static void evict(struct frame *victim)
{
    /* Lab: swap */
    /* Otherwise its owner could change it during the write. */
    frame_hide(victim);

    bool dirty = victim->dirty;

    /* Its entries let go of it only afterwards, so if the write fails the page simply stays. */
    if (dirty && writeback(&victim, 1) < 0) {
        frame_free_if_unused(victim);
        return;
    }
    reclaim_finish(victim, dirty);
}

void reclaim_finish(struct frame *victim, bool written)
{
    NOTIFY(evicting, victim, written);
    counters.evictions++;
    counters.clean_evictions += !written;
    frame_unmap(victim);
    frame_free(victim, true);
}

void reclaim_by_killing(void)
{
    ASSERT(!process_holds_lock(current));
    if (process_kill_largest())
        frames_changed(); /* it may be waiting for a frame itself */
    if (!process_is_killed(current))
        progress_wait_for_frame();
}
