/*
 * Read-ahead, for swap and for objects.
 *
 * A stream is a run of misses on neighbouring pages, upwards or downwards. Its window doubles each
 * time a miss falls just beyond the last one, which shows that the last was used. It halves when a
 * miss falls inside, which shows that pages were evicted before their use. A miss anywhere else
 * starts a new stream, with a window of one page.
 */
#include "kernel/block.h"
#include "kernel/lib/tunable.h"
#include "mm/cache.h"
#include "mm/fast/batch.h"
#include "mm/fast_paths.h"
#include "mm/fault.h"
#include "mm/object.h"
#include "mm/swap.h"

#define STREAMS 16

/* Pages are named by their identities, in which neighbours differ by one. */
struct stream {
    uint64_t first, end; /* what was read last */
    uint32_t last_used;
};

/* A page that has to be read, and how far its neighbours go. */
struct miss {
    uint64_t identity;
    uint32_t pages_below, pages_above;
    enum advice advice;
    struct pool *pool;

    struct object *object; /* a page of an object... */
    uint32_t index;
    struct space *space; /* ...or else a private page, in swap */
    vaddr_t address;
    slot_t slot;
};

/* Read `count` pages, starting with the missing one and going up (1) or down (-1). */
struct window {
    int direction;
    uint32_t count;
};

static uint32_t enabled = 1;
TUNABLE(enabled, "readahead", 0, 1);

static struct stream streams[STREAMS];

/* Find the miss's stream, or the one to replace, and the window that it has earned. */
static struct stream *follow_stream(uint64_t page, struct window *window)
{
    struct stream *stalest = streams;

    for (struct stream *stream = streams; stream < streams + STREAMS; stream++) {
        uint32_t size = stream->end - stream->first;

        if (page - stream->first < size)
            *window = (struct window){1, size / 2};
        else if (page - stream->end <= size / 2) /* some of the next may have been resident */
            *window = (struct window){1, size * 2};
        else if (stream->first - 1 - page <= size / 2)
            *window = (struct window){-1, size * 2};
        else {
            stalest = stream->last_used < stalest->last_used ? stream : stalest;
            continue;
        }
        return stream;
    }
    *window = (struct window){1, 1};
    return stalest;
}

/* Whether the page at this distance needs reading too, and is next to the others on the disk. */
static bool is_missing(const struct miss *miss, int32_t distance)
{
    if (miss->object)
        return miss->index + distance < object_pages(miss->object) &&
               !object_find(miss->object, miss->index + distance) &&
               !(miss->object->anonymous && object_has_hole(miss->object, miss->index + distance));

    pte_t entry = pagetable_read(miss->space->directory, miss->address + distance * PAGE_SIZE);

    return pte_is_swapped(entry) && pte_slot(entry).number == miss->slot.number + distance &&
           !swap_cache_find(pte_slot(entry));
}

/* Cut the window to `limit` pages, and to those that one request can read. */
static void trim(const struct miss *miss, struct window *window, uint32_t limit)
{
    uint32_t neighbours = window->direction > 0 ? miss->pages_above : miss->pages_below;
    uint32_t count = 0;

    limit = MIN(MIN(limit, window->count), neighbours + 1);
    while (count < limit && is_missing(miss, window->direction * (int32_t)count))
        count++;
    window->count = count;
}

/* The window's lowest page, as a distance from the missing one. */
static int32_t lowest(const struct window *window)
{
    return window->direction > 0 ? 0 : 1 - (int32_t)window->count;
}

/* A failure is left for the plain path to meet again, on the one page that is needed. Sleeps. */
static void read_window(const struct miss *miss, const struct window *window)
{
    struct frame *frames[BLOCK_MAX_PAGES];
    int32_t start = lowest(window);

    for (uint32_t i = 0; i < window->count; i++)
        frames[i] = frame_take(miss->pool, miss->identity + start + i);
    if (miss->object)
        object_fill(miss->object, miss->index + start, frames, window->count);
    else
        swap_in((slot_t){miss->slot.number + start}, frames, window->count);
    for (uint32_t i = 0; i < window->count; i++)
        frame_unpin(frames[i]);
}

/*
 * True if it may have slept. Then the caller looks again, and leaves a page that is still missing
 * to the plain path: with no frames to be had, two processes could otherwise take turns for ever.
 */
static bool read_around(const struct miss *miss)
{
    static uint32_t misses;
    struct window window;

    if (!enabled || textbook || miss->advice == ADVICE_RANDOM || miss->pool->exact ||
        !is_missing(miss, 0))
        return false;

    struct stream *stream = follow_stream(miss->identity, &window);
    bool missed_before = miss->identity - stream->first < stream->end - stream->first;

    if (miss->advice == ADVICE_SEQUENTIAL && !missed_before)
        window = (struct window){1, batch_size()};
    window.count = MAX(window.count, 1);
    trim(miss, &window, batch_size());
    stream->first = miss->identity + lowest(&window);
    stream->end = stream->first + window.count;
    stream->last_used = ++misses;
    if (window.count == 1)
        return false;

    pageout_keep_ahead(miss->pool, window.count);
    if (frames_available() < window.count)
        batch_evict(miss->pool, window.count - frames_available());
    trim(miss, &window, frames_available());
    if (window.count > 0)
        read_window(miss, &window);
    return true;
}

bool read_ahead(struct fault *fault)
{
    const struct region *region = fault->region;
    bool in_object = fault->state == PAGE_IN_OBJECT;

    if (fault->major || (fault->state != PAGE_IN_SWAP && !in_object))
        return false;

    struct miss miss = {
        .identity = space_page_identity(fault->space, fault->address),
        .pages_below = (fault->address - region->start) / PAGE_SIZE,
        .pages_above = (region->end - 1 - fault->address) / PAGE_SIZE,
        .advice = region->advice,
        .pool = space_pool(fault->space, region),
        .space = fault->space,
        .address = fault->address,
        .slot = pte_slot(*fault->entry),
    };

    if (in_object) {
        miss.object = region->object;
        miss.index = region_index(region, fault->address);
        miss.identity = object_page_identity(miss.object, miss.index);
    }

    fault->major = read_around(&miss);
    return fault->major;
}

void read_ahead_in_file(struct object *object, uint32_t index, struct pool *pool)
{
    read_around(&(struct miss){
        .identity = object_page_identity(object, index),
        .pages_below = index,
        .pages_above = BLOCK_MAX_PAGES,
        .pool = pool,
        .object = object,
        .index = index,
    });
}
