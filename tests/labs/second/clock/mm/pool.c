static const char *default_policy(void)
{
    return "clock";
}

struct frame *hand_advance(struct pool *pool)
{
    /* The hand is a place in the frame table, so it need not rest on a frame of the pool. */
    struct frame *frame = hand_peek(pool);

    pool->hand = frame + 1;
    return frame;
}
