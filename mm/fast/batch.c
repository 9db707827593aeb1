/*
 * Clustered writes. A disk request costs far more than a page does, so a batch's dirty victims are
 * written together. They are sorted first, so that neighbours in memory become neighbours on the
 * disk, where read-ahead can fetch them together too.
 */
#include "mm/fast/batch.h"

#include "kernel/block.h"
#include "kernel/lib/tunable.h"
#include "mm/fast_paths.h"
#include "mm/mapping.h"
#include "mm/reclaim.h"
#include "mm/swap.h"
#include "mm/writeback.h"

#define BATCHES_IN_MEMORY 16

static uint32_t cluster = 1;
TUNABLE(cluster, "cluster", 0, 1);

uint32_t pages_per_write(void)
{
    return cluster && !textbook ? BLOCK_MAX_PAGES : 1;
}

uint32_t batch_size(void)
{
    return MIN(frames_limit / BATCHES_IN_MEMORY, BLOCK_MAX_PAGES);
}

/* Shell sort. A page's identity is its owner and then its place, private pages first. */
static void sort_by_identity(struct frame *frames[], uint32_t count)
{
    for (uint32_t gap = count / 2; gap > 0; gap = gap == 2 ? 1 : gap / 3) {
        for (uint32_t i = gap; i < count; i++) {
            struct frame *frame = frames[i];
            uint32_t place = i;

            for (; place >= gap && frames[place - gap]->identity > frame->identity; place -= gap)
                frames[place] = frames[place - gap];
            frames[place] = frame;
        }
    }
}

/* Any private pages can be given neighbouring slots. An object's pages have their places. */
static bool can_follow(const struct frame *previous, const struct frame *frame)
{
    return frame->object == previous->object &&
           (!frame->object || frame->index == previous->index + 1);
}

/* Returns how many were evicted. Sleeps. */
static uint32_t write_and_evict(struct frame *const frames[], uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        frame_hide(frames[i]);

    bool written = writeback(frames, count) == 0;

    for (uint32_t i = 0; i < count; i++) {
        if (written)
            reclaim_finish(frames[i], true);
        else
            frame_free_if_unused(frames[i]);
    }
    return written ? count : 0;
}

/* The victims are pinned. Each write sleeps, so those after it may have been freed or locked. */
static uint32_t evict_dirty(struct frame *victims[], uint32_t count)
{
    uint32_t evicted = 0;

    sort_by_identity(victims, count);
    for (uint32_t next = 0; next < count;) {
        struct frame **run = &victims[next];
        uint32_t length = 0;

        while (next < count && length < pages_per_write() &&
               (length == 0 || can_follow(run[length - 1], victims[next]))) {
            struct frame *victim = victims[next++];

            frame_unpin(victim);
            if (victim->state == FRAME_USER && frame_evictable(victim) && frame_dirty(victim))
                run[length++] = victim;
        }
        if (length > 0)
            evicted += write_and_evict(run, length);
    }
    return evicted;
}

uint32_t batch_evict(struct pool *needy, uint32_t wanted)
{
    struct frame *dirty[BLOCK_MAX_PAGES];
    uint32_t dirty_count = 0;
    uint32_t evicted = 0;

    /* With swap nearly full, the only victims may be the program's own code. Take no spares. */
    if (slots_total() > 0 && (!swap_has_room() || slots_free() < batch_size()))
        return 0;
    while (evicted + dirty_count < MIN(wanted, batch_size())) {
        struct frame *victim = reclaim_pick_victim(needy);

        if (!victim)
            break;
        if (frame_dirty(victim)) {
            frame_pin(victim); /* so that it is not picked twice */
            dirty[dirty_count++] = victim;
        } else {
            reclaim_finish(victim, false);
            evicted++;
        }
    }
    return evicted + evict_dirty(dirty, dirty_count);
}
