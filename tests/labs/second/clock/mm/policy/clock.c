/* Second chance as a queue, with no hand: a page that was used goes to the back. */
#include "mm/policy/queue.h"

static struct frame *second_chance(struct pool *pool)
{
    struct frame *frame;

    do
        frame = queue_first_evictable(pool_note(pool));
    while (frame_test_and_clear_accessed(frame));
    return frame;
}

static const struct policy clock = {
    .name = "clock",
    .loaded = queue_loaded,
    .freed = queue_freed,
    .pick_victim = second_chance,
};
POLICY_REGISTER(clock);
