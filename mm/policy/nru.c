/* Not recently used: a random page among those unused since the last tick, if there are any. */
#include "kernel/lib/random.h"
#include "mm/policy/rank.h"

static void nru_tick(struct pool *pool)
{
    POOL_FOR_EACH(frame, pool)
        frame_test_and_clear_accessed(frame);
}

static uint32_t accessed_then_lot(struct frame *frame)
{
    return (uint32_t)frame_accessed(frame) << 31 | random_next() >> 1;
}

static struct frame *nru_pick_victim(struct pool *pool)
{
    return lowest_ranked(pool, accessed_then_lot);
}

static const struct policy nru = {
    .name = "nru",
    .tick = nru_tick,
    .pick_victim = nru_pick_victim,
};
POLICY_REGISTER(nru);
