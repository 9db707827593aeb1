static struct frame *enhanced_pick_victim(struct pool *pool)
{
    /* One loop, whose demands fall with each turn. */
    for (uint32_t step = 0;; step++) {
        uint32_t turn = step / pool_size(pool);
        struct frame *frame = hand_advance(pool);

        if (!frame_evictable(frame) || frame_test_and_clear_accessed(frame))
            continue;
        if (turn >= 2 || !frame_dirty(frame))
            return frame;
    }
}
