/* Random: every page draws a lot, and the lowest goes. */
#include "kernel/lib/random.h"
#include "mm/policy/rank.h"

static uint32_t lot(struct frame *frame)
{
    (void)frame;
    return random_next();
}

static struct frame *random_pick_victim(struct pool *pool)
{
    return lowest_ranked(pool, lot);
}

static const struct policy random = {
    .name = "random",
    .pick_victim = random_pick_victim,
};
POLICY_REGISTER(random);
