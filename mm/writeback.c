#include "mm/writeback.h"

#include "kernel/lib/counters.h"
#include "kernel/proc/current.h"
#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/pool.h"
#include "mm/swap.h"

static struct daemon writer = DAEMON_INIT(writer, writeback_wanted);

/* The dirty bit is cleared before the write, so that a store during it is not forgotten. */
int writeback(struct frame *const frames[], uint32_t count)
{
    /* Lab: swap */
    struct object *object = frames[0]->object;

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

void frame_start_write(struct frame *frame)
{
    frame->write_wanted = true;
    if (frame->pool->exact)
        return;
    writer.wanted = true;
    wake_all(&writer.idle);
}

void writeback_wanted(void)
{
    FRAME_FOR_EACH(frame) {
        struct frame *wanted = frame;

        if (!frame->write_wanted)
            continue;
        frame->write_wanted = false;
        if (!frame_evictable(frame) || !frame_dirty(frame))
            continue;
        counters.background_writes += writeback(&wanted, 1) == 0;
        frame_free_if_unused(frame);
    }
}

void writeback_start_daemon(void)
{
    daemon_start(&writer, "writeback");
}
