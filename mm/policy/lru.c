/* Least recently used: FIFO, except that each use sends the page to the back of the queue. */
#include "mm/policy/queue.h"

static void lru_referenced(struct pool *pool, struct frame *frame)
{
    queue_move_to_back(pool_note(pool), frame);
}

static struct frame *lru_pick_victim(struct pool *pool)
{
    return queue_first_evictable(pool_note(pool));
}

static const struct policy lru = {
    .name = "lru",
    .loaded = queue_loaded,
    .freed = queue_freed,
    .referenced = lru_referenced,
    .pick_victim = lru_pick_victim,
};
POLICY_REGISTER(lru);
