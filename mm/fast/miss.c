/* Tells read-ahead of each miss, and makes pages in swap and pages of objects look alike to it. */
#include "kernel/lib/event.h"
#include "kernel/lib/tunable.h"
#include "mm/cache.h"
#include "mm/fast/read_ahead.h"
#include "mm/fast_paths.h"
#include "mm/fault.h"
#include "mm/object.h"
#include "mm/swap.h"

struct miss {
    uint64_t identity;
    int32_t lowest, highest; /* the distances at which its region or its file ends */
    struct pool *pool;
    bool has_slept;

    struct object *object; /* a page of an object... */
    uint32_t index;
    struct space *space; /* ...or else a private page, in swap */
    vaddr_t address;
};

static uint32_t enabled = 1;
TUNABLE(enabled, "readahead", 0, 1);

bool miss_locate(const struct miss *miss, int32_t distance, uint32_t *place)
{
    const struct object *object = miss->object;

    if (distance < miss->lowest || distance > miss->highest)
        return false;
    if (object) {
        *place = miss->index + distance;
        return *place < object_pages(object) && !object_find(object, *place) &&
               !(object->anonymous && object_has_hole(object, *place));
    }

    pte_t entry = pagetable_read(miss->space->directory, miss->address + distance * PAGE_SIZE);

    *place = pte_slot(entry).number;
    return pte_is_swapped(entry) && !swap_cache_find(pte_slot(entry));
}

void miss_make_room(struct miss *miss, uint32_t frames)
{
    miss->has_slept = true;
    frames = MIN(frames, frames_limit);
    pageout_keep_ahead(miss->pool, frames);
    if (frames_available() < frames)
        batch_evict(miss->pool, frames - frames_available());
    NOTIFY(may_sleep, SLEEP_FOR_FRAME);
}

struct frame *miss_take_frame(const struct miss *miss, int32_t distance)
{
    if (frames_available() == 0)
        panic("miss_take_frame: no frame is available");
    return frame_take(miss->pool, miss->identity + distance);
}

static uint32_t place_for(const struct miss *miss, const struct frame *frame)
{
    int32_t distance = (int32_t)(frame->identity - miss->identity);
    uint32_t place;

    if (!miss_locate(miss, distance, &place))
        panic("miss_read: the page at distance %d needs no reading", distance);
    return place;
}

int miss_read(struct miss *miss, struct frame *frames[], uint32_t count)
{
    if (count == 0 || count > BLOCK_MAX_PAGES)
        panic("miss_read: a request cannot have %u pages", count);

    uint32_t first = place_for(miss, frames[0]);

    for (uint32_t i = 1; i < count; i++)
        if (place_for(miss, frames[i]) != first + i)
            panic("miss_read: the place of frames[%u] does not follow the one before", i);
    miss->has_slept = true;
    return miss->object ? object_fill(miss->object, first, frames, count)
                        : swap_in((slot_t){first}, frames, count);
}

/*
 * True if it may have slept. Then the caller looks again, and leaves a page that is still missing
 * to the plain path: with no frames to be had, two processes could otherwise take turns for ever.
 */
static bool report(struct miss *miss, enum advice advice)
{
    uint32_t place;

    if (enabled && !textbook && advice != ADVICE_RANDOM && !miss->pool->exact &&
        miss_locate(miss, 0, &place))
        read_ahead_on_miss(miss, miss->identity, advice == ADVICE_SEQUENTIAL);
    return miss->has_slept;
}

bool read_ahead(struct fault *fault)
{
    const struct region *region = fault->region;
    bool in_object = fault->state == PAGE_IN_OBJECT;

    if (fault->major || (fault->state != PAGE_IN_SWAP && !in_object))
        return false;

    struct miss miss = {
        .identity = space_page_identity(fault->space, fault->address),
        .lowest = -(int32_t)((fault->address - region->start) / PAGE_SIZE),
        .highest = (int32_t)((region->end - 1 - fault->address) / PAGE_SIZE),
        .pool = space_pool(fault->space, region),
        .space = fault->space,
        .address = fault->address,
    };

    if (in_object) {
        miss.object = region->object;
        miss.index = region_index(region, fault->address);
        miss.identity = object_page_identity(miss.object, miss.index);
    }

    fault->major = report(&miss, region->advice);
    return fault->major;
}

void read_ahead_in_file(struct object *object, uint32_t index, struct pool *pool)
{
    struct miss miss = {
        .identity = object_page_identity(object, index),
        .lowest = -(int32_t)index,
        .highest = INT32_MAX,
        .pool = pool,
        .object = object,
        .index = index,
    };

    report(&miss, ADVICE_NORMAL);
}
