#include "mm/writeback.h"

#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/swap.h"

int writeback(struct frame *const frames[], uint32_t count)
{
    /* Lab: swap */
    struct object *object = frames[0]->object;

    /* The dirty bit is cleared before the write, so that a store during it is not forgotten. */
    for (uint32_t i = 0; i < count; i++) {
        frame_clear_dirty(frames[i]);
        frame_begin_transit(frames[i], TRANSIT_WRITE);
    }

    int error = object ? object_store(frames, count) : swap_out(frames, count);

    for (uint32_t i = 0; i < count; i++) {
        frames[i]->dirty |= error < 0;
        frames[i]->write_failed = error < 0;
        frame_end_transit(frames[i]);
    }
    return error;
}
