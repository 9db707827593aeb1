/* Clock, or second chance: a page that was used since the hand last passed stays for a turn. */
#include "mm/policy/policy.h"

static struct frame *clock_pick_victim(struct pool *pool)
{
    /* Lab: clock */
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
