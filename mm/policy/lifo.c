/* Last in, first out: FIFO, except that a new page joins the queue at its front. */
#include "mm/policy/queue.h"

static void lifo_loaded(struct pool *pool, struct frame *frame)
{
    queue_push_front(pool_note(pool), frame);
}

static struct frame *lifo_pick_victim(struct pool *pool)
{
    return queue_first_evictable(pool_note(pool));
}

static const struct policy lifo = {
    .name = "lifo",
    .loaded = lifo_loaded,
    .freed = queue_freed,
    .pick_victim = lifo_pick_victim,
};
POLICY_REGISTER(lifo);
