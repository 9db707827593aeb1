/* Your own policy. docs/labs/contest.md has the rules, and policy.h all that you may call. */
#include "mm/policy/policy.h"

static struct frame *adaptive_pick_victim(struct pool *pool)
{
    /* TODO(contest) */
    (void)pool;
    panic("adaptive_pick_victim is yours to write: see docs/labs/contest.md");
}

static const struct policy adaptive = {
    .name = "adaptive",
    .pick_victim = adaptive_pick_victim,
};
POLICY_REGISTER(adaptive);
