/*
 * The two-handed clock. The leading hand clears accessed bits, and the pool's hand trails `gap`
 * frames behind it and evicts. A page stays if it is used between the two.
 */
#include "kernel/lib/tunable.h"
#include "mm/policy/policy.h"

#define HALF_THE_FRAMES UINT32_MAX

static uint32_t chosen_gap = HALF_THE_FRAMES;
TUNABLE(chosen_gap, "gap", 0, HALF_THE_FRAMES - 1);

static struct frame *ring_next(struct pool *pool, struct frame *frame)
{
    struct frame *next = pool_next(pool, frame);

    return next ? next : pool_next(pool, NULL);
}

static struct frame *two_hand_pick_victim(struct pool *pool)
{
    uint32_t size = pool_size(pool);
    uint32_t gap = chosen_gap == HALF_THE_FRAMES ? size / 2 : MIN(chosen_gap, size);
    struct frame *leading = hand_peek(pool);

    for (uint32_t i = 0; i < gap; i++)
        leading = ring_next(pool, leading);

    for (;; leading = ring_next(pool, leading)) {
        struct frame *trailing = hand_advance(pool);
        /* With no gap the bit is cleared before it is examined; with a whole turn, after. */
        bool used = gap > 0 && frame_accessed(trailing);

        frame_test_and_clear_accessed(leading);
        if (!used && frame_evictable(trailing))
            return trailing;
    }
}

static const struct policy two_hand = {
    .name = "two-hand",
    .pick_victim = two_hand_pick_victim,
};
POLICY_REGISTER(two_hand);
