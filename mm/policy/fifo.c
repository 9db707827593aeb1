/* First in, first out: the victim is the page loaded longest ago. */
#include "mm/policy/queue.h"

static void fifo_loaded(struct pool *pool, struct frame *frame)
{
    queue_push_back(pool_note(pool), frame);
}

static void fifo_freed(struct pool *pool, struct frame *frame, bool evicted)
{
    (void)evicted;
    queue_remove(pool_note(pool), frame);
}

static struct frame *fifo_pick_victim(struct pool *pool)
{
    return queue_first_evictable(pool_note(pool));
}

static const struct policy fifo = {
    .name = "fifo",
    .loaded = fifo_loaded,
    .freed = fifo_freed,
    .pick_victim = fifo_pick_victim,
};
POLICY_REGISTER(fifo);
