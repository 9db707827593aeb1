#include "mm/writer.h"

#include "kernel/lib/counters.h"
#include "kernel/proc/current.h"
#include "mm/pool.h"
#include "mm/writeback.h"

static struct daemon writer = DAEMON_INIT(writer, writeback_wanted);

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
