#include "mm/writeback.h"

#include "kernel/lib/counters.h"
#include "kernel/proc/process.h"
#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/pool.h"
#include "mm/swap.h"

static struct wait_queue daemon_idle = WAIT_QUEUE_INIT(daemon_idle, "work");
static bool work_waiting;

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
    work_waiting = true;
    wake_all(&daemon_idle);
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

static void run_daemon(void)
{
    for (;;) {
        while (!work_waiting)
            sleep_on(&daemon_idle);
        work_waiting = false;
        writeback_wanted();
    }
}

void writeback_start_daemon(void)
{
    process_start_thread("writeback", run_daemon);
}
