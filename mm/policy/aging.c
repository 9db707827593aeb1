/* Aging: LRU approximated by each page's accessed bits at the last eight ticks, newest on top. */
#include "mm/policy/rank.h"

static void aging_tick(struct pool *pool)
{
    POOL_FOR_EACH(frame, pool) {
        uint8_t *history = frame_note(frame);

        *history = (uint8_t)(frame_test_and_clear_accessed(frame) << 7 | *history >> 1);
    }
}

/* The accessed bit comes first, or a page loaded since the last tick would look the oldest. */
static uint32_t accessed_then_history(struct frame *frame)
{
    const uint8_t *history = frame_note(frame);

    return (uint32_t)frame_accessed(frame) << 8 | *history;
}

static struct frame *aging_pick_victim(struct pool *pool)
{
    return lowest_ranked(pool, accessed_then_history);
}

static const struct policy aging = {
    .name = "aging",
    .tick = aging_tick,
    .pick_victim = aging_pick_victim,
};
POLICY_REGISTER(aging);
