#include "mm/reclaim.h"

#include "kernel/lib/counters.h"
#include "kernel/lib/log.h"
#include "kernel/observe/refs.h"
#include "kernel/observe/schedule.h"
#include "kernel/observe/trace.h"
#include "kernel/proc/signal.h"
#include "mm/alloc/physical.h"
#include "mm/fast_paths.h"
#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/pool.h"
#include "mm/space.h"
#include "mm/stage.h"
#include "mm/swap.h"
#include "mm/writeback.h"

/* The first program may keep so many unnoticed, so that a shell outlives a crowd of tiny programs.
 */
#define SHELL_PAGES 32

struct frame *reclaim_pick_victim(struct pool *needy)
{
    swap_recover_slots();

    struct pool *pool = pool_to_shrink(needy);

    if (!pool)
        return NULL;

    struct frame *victim = pool->policy->pick_victim(pool);

    ASSERT(victim && victim->pool == pool && frame_evictable(victim));
    stage_reached(STAGE_VICTIM, victim);
    TRACE(victim, victim);
    return victim;
}

void reclaim_finish(struct frame *victim, bool written)
{
    stage_reached(STAGE_WRITE_OUT, victim);
    counters.evictions++;
    counters.clean_evictions += !written;
    refs_count_eviction(victim, written);
    TRACE(evict, victim, written);
    frame_unmap(victim);
    frame_free(victim, true);
}

/*
 * The victim is unmapped before it is written: otherwise its owner could change it during the
 * write. Its entries only hide it until then, so if that fails the page simply stays. May sleep.
 */
static void evict(struct frame *victim)
{
    /* Lab: swap */
    frame_hide(victim);

    bool dirty = victim->dirty;

    if (dirty && writeback(&victim, 1) < 0) {
        frame_free_if_unused(victim);
        return;
    }
    reclaim_finish(victim, dirty);
}

/* Evict one page, or wait for one that soon can be. False if neither is possible. May sleep. */
static bool make_room(struct pool *needy)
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

bool reclaim_for_pool(struct pool *pool)
{
    SCHEDULE(may_sleep, SLEEP_FOR_FRAME);
    pageout_keep_ahead(pool, 1);
    for (;;) {
        objects_limit_unwritable();
        if (pool_has_room(pool))
            return true;
        if (current->killed_by || !make_room(pool))
            return false;
    }
}

struct frame *frame_alloc(struct pool *pool, uint64_t identity)
{
    stage_reached(STAGE_FRAME, NULL);
    while (!reclaim_for_pool(pool)) {
        if (current->killed_by)
            return NULL;
        reclaim_by_killing();
    }
    return frame_take(pool, identity);
}

bool reclaim_for_kernel(uint32_t pages)
{
    SCHEDULE(may_sleep, SLEEP_FOR_MEMORY);
    while (physical_free() < pages + KERNEL_RESERVE / 2)
        if (current->killed_by || !make_room(NULL))
            return false;
    return physical_free() + frames_used >= pages + KERNEL_RESERVE + FRAMES_MIN;
}

/* In pages: what its death would free of the memory that has run out. */
static uint32_t size_of(const struct process *process)
{
    uint32_t size = space_census(process->space, 0, USER_END).burden;

    if (frames_used < frames_limit) /* so it is RAM that is short, and the kernel's share counts */
        size += space_overhead(process->space);
    return process->pid == FIRST_PID ? size - MIN(size, SHELL_PAGES) : size;
}

/* NULL if a process is dying already, since its memory may be enough. */
static struct process *find_largest(void)
{
    struct process *largest = NULL;
    uint32_t largest_size = 0;

    PROCESS_FOR_EACH(process) {
        if (!process->space)
            continue;
        if (process->killed_by)
            return NULL;

        uint32_t size = size_of(process);

        if (size >= largest_size) {
            largest = process;
            largest_size = size;
        }
    }
    return largest;
}

void reclaim_by_killing(void)
{
    struct process *largest = find_largest();

    if (largest) {
        log_line("%s (pid %d) killed: out of memory, with %u frames and %u of %u swap slots in use",
                 largest->name, largest->pid, frames_used, slots_total() - slots_free(),
                 slots_total());
        signal_force(largest, SIGKILL);
        frames_changed(); /* it may be waiting for a frame itself */
    }
    if (!current->killed_by)
        progress_wait_for_frame();
}
