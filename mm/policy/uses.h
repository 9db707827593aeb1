/* For the policies that count a page's references since it was loaded. The count is the note. */
#pragma once

#include "mm/policy/policy.h"

static inline uint32_t uses_of(struct frame *frame)
{
    return *(uint32_t *)frame_note(frame);
}

/* A `referenced` hook. */
static inline void count_use(struct pool *pool, struct frame *frame)
{
    (void)pool;
    ++*(uint32_t *)frame_note(frame);
}
