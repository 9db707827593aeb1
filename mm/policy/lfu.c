/* Least frequently used: the victim has had the fewest references since it was loaded. */
#include "mm/policy/rank.h"
#include "mm/policy/uses.h"

static struct frame *lfu_pick_victim(struct pool *pool)
{
    return lowest_ranked(pool, uses_of);
}

static const struct policy lfu = {
    .name = "lfu",
    .referenced = count_use,
    .pick_victim = lfu_pick_victim,
};
POLICY_REGISTER(lfu);
