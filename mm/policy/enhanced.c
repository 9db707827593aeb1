/* Enhanced second chance: a clock that prefers clean pages, since they need no write. */
#include "mm/policy/policy.h"

static struct frame *enhanced_pick_victim(struct pool *pool)
{
    /* Lab: clock */
    /* First turn: a page that is neither accessed nor dirty. */
    for (uint32_t left = pool_size(pool); left > 0; left--) {
        struct frame *frame = hand_advance(pool);

        if (frame_evictable(frame) && !frame_test_and_clear_accessed(frame) && !frame_dirty(frame))
            return frame;
    }
    /* Second turn: every accessed bit is now clear, so any clean page. */
    for (uint32_t left = pool_size(pool); left > 0; left--) {
        struct frame *frame = hand_advance(pool);

        if (frame_evictable(frame) && !frame_dirty(frame))
            return frame;
    }
    /* All are dirty. */
    for (;;) {
        struct frame *frame = hand_advance(pool);

        if (frame_evictable(frame))
            return frame;
    }
}

static const struct policy enhanced = {
    .name = "enhanced",
    .pick_victim = enhanced_pick_victim,
};
POLICY_REGISTER(enhanced);
