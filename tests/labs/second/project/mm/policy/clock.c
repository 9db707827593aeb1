/* Clock: the hand gives each accessed page a second chance, and stops at the first that is not. */
#include "mm/policy/policy.h"

/* A page that cannot be evicted keeps its bit. Some page can be, so two turns are enough. */
static struct frame *clock_pick_victim(struct pool *pool)
{
    for (;;) {
        struct frame *frame = hand_advance(pool);

        if (frame_evictable(frame) && !frame_test_and_clear_accessed(frame))
            return frame;
    }
}

static const struct policy clock = {
    .name = "clock",
    .pick_victim = clock_pick_victim,
};
POLICY_REGISTER(clock);
