/* For the policies that look at every frame and take the one that ranks lowest. */
#pragma once

#include "mm/policy/policy.h"

/* The evictable frame of lowest rank. A tie goes to the page loaded longest ago. */
static inline struct frame *lowest_ranked(struct pool *pool, uint32_t (*rank_of)(struct frame *))
{
    struct frame *lowest = NULL;
    uint32_t lowest_rank = 0;

    POOL_FOR_EACH(frame, pool) {
        if (!frame_evictable(frame))
            continue;
        uint32_t rank = rank_of(frame);

        if (!lowest || rank < lowest_rank ||
            (rank == lowest_rank && frame_load_order(frame) < frame_load_order(lowest))) {
            lowest = frame;
            lowest_rank = rank;
        }
    }
    return lowest;
}
