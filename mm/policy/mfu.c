/* Most frequently used: a page with few references has just arrived, and its turn is to come. */
#include "mm/policy/rank.h"
#include "mm/policy/uses.h"

static uint32_t most_uses_first(struct frame *frame)
{
    return UINT32_MAX - uses_of(frame);
}

static struct frame *mfu_pick_victim(struct pool *pool)
{
    return lowest_ranked(pool, most_uses_first);
}

static const struct policy mfu = {
    .name = "mfu",
    .referenced = count_use,
    .pick_victim = mfu_pick_victim,
};
POLICY_REGISTER(mfu);
