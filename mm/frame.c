#include "mm/frame.h"

#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/lib/tunable.h"
#include "kernel/proc/current.h"
#include "mm/alloc/physical.h"
#include "mm/cache.h"
#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/pool.h"
#include "mm/swap.h"

uint32_t frames_limit, frames_used;
TUNABLE(frames_limit, "frames", FRAMES_MIN, UINT32_MAX);

static uint32_t brief_uses;
static struct wait_queue waiters = WAIT_QUEUE_INIT(waiters, "a frame");

static uint32_t spare_ram(void)
{
    return physical_free() > KERNEL_RESERVE ? physical_free() - KERNEL_RESERVE : 0;
}

void frames_init(void)
{
    if (frames_limit == 0)
        frames_limit = MAX(spare_ram(), FRAMES_MIN);
    if (frames_limit > spare_ram())
        shutdown_refuse("%u frames do not fit: beside the kernel, this RAM has room for %u",
                        frames_limit, spare_ram());
}

uint32_t frames_available(void)
{
    return MIN(frames_limit - frames_used, spare_ram());
}

struct frame *frame_take(struct pool *pool, uint64_t identity)
{
    static uint64_t loads;

    ASSERT(frames_available() > 0);

    struct frame *frame = physical_take_for_user();

    *frame = (struct frame){.state = FRAME_USER, .load_order = ++loads, .identity = identity};
    frames_used++;
    counters.peak_frames = MAX(counters.peak_frames, frames_used);
    frame_pin(frame);
    pool_add(pool, frame);
    NOTIFY(frame_taken, frame);
    return frame;
}

void frame_free(struct frame *frame, bool evicted)
{
    ASSERT(frame->state == FRAME_USER && !frame_is_mapped(frame) && !frame_is_kept(frame));
    NOTIFY(frame_freeing, frame, evicted);
    pool_remove(frame, evicted);
    cache_remove(frame);
    frames_used--;
    physical_give_back(frame);
    frames_changed();
}

/* An entry that names the frame's slot can still find the frame, through the swap cache. */
void frame_free_if_unused(struct frame *frame)
{
    if (!frame->object && !frame_is_kept(frame) && !frame_is_mapped(frame) &&
        !swap_slot_is_shared(frame))
        frame_free(frame, false);
}

void frame_pin(struct frame *frame)
{
    frame->pins++;
    brief_uses++;
}

void frame_unpin(struct frame *frame)
{
    ASSERT(frame->pins > 0);
    frame->pins--;
    brief_uses--;
    frames_changed();
    frame_free_if_unused(frame);
}

void frame_hold(struct frame *frame)
{
    frame->holds++;
}

void frame_release(struct frame *frame)
{
    ASSERT(frame->holds > 0);
    frame->holds--;
    frames_changed();
    frame_free_if_unused(frame);
}

void frame_begin_transit(struct frame *frame, enum transit transit)
{
    ASSERT(frame->transit == TRANSIT_NONE);
    frame->transit = transit;
    brief_uses++;
}

void frame_end_transit(struct frame *frame)
{
    ASSERT(frame->transit != TRANSIT_NONE);
    frame->transit = TRANSIT_NONE;
    brief_uses--;
    frames_changed();
}

bool frames_in_brief_use(void)
{
    return brief_uses > 0;
}

void frame_wait(void)
{
    sleep_on(&waiters);
}

void frames_changed(void)
{
    if (!list_empty(&waiters.sleepers))
        wake_all(&waiters);
}

/* Whether the page could be written out, were it dirty. */
static bool has_somewhere_to_go(const struct frame *frame)
{
    if (object_is_file(frame->object))
        return !frame->write_failed;
    return swap_has_room() || (frame->object && !object_has_hole(frame->object, frame->index));
}

bool frame_evictable(const struct frame *frame)
{
    return !frame_is_kept(frame) && (has_somewhere_to_go(frame) || !frame_dirty(frame));
}

uint64_t frame_load_order(const struct frame *frame)
{
    return frame->load_order;
}

/* The low half of a private page's identity is its virtual number. */
uint64_t frame_identity(const struct frame *frame)
{
    const struct pool *pool = frame->pool;

    return pool->exact ? (uint32_t)frame->identity - pool->first_page : frame->identity;
}

uint32_t frame_next_use(const struct frame *frame)
{
    return frame->pool->exact ? frame->pool->next_uses[frame_number(frame)] : NEVER_USED_AGAIN;
}

void *frame_note(struct frame *frame)
{
    return frame->note;
}

struct frame *frame_of_note(void *note)
{
    return CONTAINER_OF(note, struct frame, note);
}
