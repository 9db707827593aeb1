#include "mm/writeback.h"

#include "kernel/block.h"
#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/swap.h"

int writeback(struct frame *const frames[], uint32_t count)
{
    ASSERT(count > 0 && count <= BLOCK_MAX_PAGES);

    /* Clean before the write and not after it, so that a store in between is remembered. */
    for (uint32_t i = 0; i < count; i++) {
        frame_begin_transit(frames[i], TRANSIT_WRITE);
        frame_clear_dirty(frames[i]);
    }

    int error = frames[0]->object ? object_store(frames, count) : swap_store(frames, count);

    for (uint32_t i = 0; i < count; i++) {
        frames[i]->write_failed = error < 0;
        frames[i]->dirty |= error < 0;
        frame_end_transit(frames[i]);
    }
    return error;
}
