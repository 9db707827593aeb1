/* Most recently used: in a loop too large for memory, the page just used is the last one needed. */
#include "mm/policy/queue.h"

static void mru_loaded(struct pool *pool, struct frame *frame)
{
    queue_push_front(pool_note(pool), frame);
}

static void mru_referenced(struct pool *pool, struct frame *frame)
{
    queue_remove(pool_note(pool), frame);
    queue_push_front(pool_note(pool), frame);
}

static struct frame *mru_pick_victim(struct pool *pool)
{
    return queue_first_evictable(pool_note(pool));
}

static const struct policy mru = {
    .name = "mru",
    .loaded = mru_loaded,
    .freed = queue_freed,
    .referenced = mru_referenced,
    .pick_victim = mru_pick_victim,
};
POLICY_REGISTER(mru);
