/*
 * WSClock: a clock that spares the working set, the pages used in the last `window` units of
 * their owner's virtual time. An old dirty page is written in the background, to go later.
 */
#include "kernel/lib/tunable.h"
#include "mm/policy/rank.h"

static uint32_t window = 4;
TUNABLE(window, "window", 0, UINT32_MAX);

static void stamp(struct pool *pool, struct frame *frame)
{
    (void)pool;
    *(uint32_t *)frame_note(frame) = frame_owner_time(frame);
}

static uint32_t age_of(struct frame *frame)
{
    return frame_owner_time(frame) - *(uint32_t *)frame_note(frame);
}

static uint32_t oldest_first(struct frame *frame)
{
    return UINT32_MAX - age_of(frame);
}

static struct frame *wsclock_pick_victim(struct pool *pool)
{
    for (uint32_t left = pool_size(pool); left > 0; left--) {
        struct frame *frame = hand_advance(pool);

        if (!frame_evictable(frame))
            continue;
        if (frame_test_and_clear_accessed(frame))
            stamp(pool, frame);
        else if (age_of(frame) < window)
            continue;
        else if (frame_dirty(frame))
            frame_start_write(frame);
        else
            return frame;
    }
    return lowest_ranked(pool, oldest_first);
}

static const struct policy wsclock = {
    .name = "wsclock",
    .loaded = stamp,
    .pick_victim = wsclock_pick_victim,
};
POLICY_REGISTER(wsclock);
