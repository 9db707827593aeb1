/* First in, first out: the victim is the page loaded longest ago. */
#include "mm/policy/queue.h"

static struct frame *fifo_pick_victim(struct pool *pool)
{
    return queue_first_evictable(pool_note(pool));
}

static const struct policy fifo = {
    .name = "fifo",
    .loaded = queue_loaded,
    .freed = queue_freed,
    .pick_victim = fifo_pick_victim,
};
POLICY_REGISTER(fifo);
