/*
 * The page-out daemon. When the free frames fall to a low watermark it evicts a batch, so that a
 * fault finds a frame ready and need not wait for a write.
 */
#include "kernel/lib/tunable.h"
#include "kernel/proc/current.h"
#include "mm/fast/batch.h"
#include "mm/fast_paths.h"
#include "mm/swap.h"

/* With smaller batches there are too few frames to keep any of them free. */
#define SMALLEST_BATCH 4

static uint32_t pageout = 1;
TUNABLE(pageout, "pageout", 0, 1);

static void evict_batch(void);

static struct daemon daemon = DAEMON_INIT(daemon, evict_batch);
static struct wait_queue batch_done = WAIT_QUEUE_INIT(batch_done, "a frame");

/* Set when the frames have really run out. A program that just fits should never be paged. */
static bool short_of_frames;

static uint32_t low_watermark(void)
{
    return batch_size() / 2;
}

static uint32_t high_watermark(void)
{
    return low_watermark() + batch_size();
}

static void evict_batch(void)
{
    if (batch_evict(NULL, batch_size()) == 0)
        short_of_frames = false;
    daemon.wanted = false; /* whoever has asked meanwhile is served too */
    wake_all(&batch_done);
}

void pageout_start_daemon(void)
{
    pageout = pageout && !textbook && batch_size() >= SMALLEST_BATCH && swap_has_room();
    if (pageout)
        daemon_start(&daemon, "pageout");
}

void pageout_keep_ahead(struct pool *pool, uint32_t frames)
{
    if (!pageout || pool->exact)
        return;

    uint32_t available = frames_available();

    if (available < frames)
        short_of_frames = true;
    else if (available > 2 * high_watermark())
        short_of_frames = false;
    if (short_of_frames && available < low_watermark() + frames) {
        daemon.wanted = true;
        wake_urgently(&daemon.idle);
    }
    if (available < frames)
        sleep_on(&batch_done);
}
