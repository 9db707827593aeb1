/*
 * Read-ahead, for swap and for objects: which pages to read along with a missing one.
 *
 * A stream is a run of misses on evenly spaced pages, upwards or downwards. Its window doubles each
 * time a miss falls just beyond the last one, which shows that the last was used. It halves when a
 * miss falls inside, which shows that pages were evicted before their use. A miss anywhere else
 * starts a new stream, with a window of one page, unless it is the third at equal distances.
 */
#include "mm/fast/read_ahead.h"

#define STREAMS        16
#define LONGEST_STRIDE 64

/* Up to this stride, the pages in between cost less than a request for each would. */
#define LONGEST_READ_THROUGH 4

/* What was read last: `count` pages, `stride` apart, from `first` up. */
struct stream {
    uint64_t first;
    int32_t stride, count;
    uint32_t last_used;
};

/* What to read: `count` pages, from the missing one on, each `step` from the one before. */
struct window {
    int32_t step, count;
};

static struct stream streams[STREAMS];

static int32_t direction(struct window window)
{
    return window.step < 0 ? -1 : 1;
}

static int32_t stride_of(struct window window)
{
    return window.step * direction(window);
}

/* How many of the window's pages need reading and lie together, so that one request can do it. */
static int32_t readable(const struct miss *miss, struct window window)
{
    uint32_t first, place;
    int32_t count = 0;

    miss_locate(miss, 0, &first);
    while (count < window.count && miss_locate(miss, count * window.step, &place) &&
           place == first + count * direction(window))
        count++;
    return count;
}

/* The window that a miss earns from this stream. Its step is 0 if it is not the stream's. */
static struct window follow(const struct stream *stream, uint64_t page)
{
    int32_t stride = stream->stride, count = stream->count;
    int32_t reach = (count / 2 + 1) * stride; /* some of the next pages may have been resident */
    int64_t offset = (int64_t)(page - stream->first);

    if (count == 0 || offset < -reach || offset > (count - 1) * stride + reach ||
        (int32_t)offset % stride != 0)
        return (struct window){0, 0};
    if (offset < 0)
        return (struct window){-stride, count * 2};
    return (struct window){stride, offset < count * stride ? MAX(count / 2, 1) : count * 2};
}

static bool was_lone_miss(uint64_t page)
{
    for (const struct stream *stream = streams; stream < streams + STREAMS; stream++)
        if (stream->count == 1 && stream->first == page)
            return true;
    return false;
}

/* For a miss that is no stream's. Two lone misses may lead up to it, and so show a stride. */
static struct window first_window(const struct miss *miss, uint64_t page)
{
    for (const struct stream *stream = streams; stream < streams + STREAMS; stream++) {
        int64_t step = (int64_t)(page - stream->first);

        if (step < -LONGEST_STRIDE || step > LONGEST_STRIDE || stream->count != 1 ||
            !was_lone_miss(stream->first - step))
            continue;

        struct window window = {(int32_t)step, 2};

        if (readable(miss, window) == 2) /* as in swap, if only these pages were written */
            return window;
        if (stride_of(window) <= LONGEST_READ_THROUGH)
            return (struct window){direction(window), 2 * stride_of(window)};
    }
    return (struct window){1, 1};
}

/* Find the miss's stream, or the one to replace, and the window that it has earned. */
static struct stream *find_stream(const struct miss *miss, uint64_t page, struct window *window)
{
    struct stream *stalest = streams;

    for (struct stream *stream = streams; stream < streams + STREAMS; stream++) {
        *window = follow(stream, page);
        if (window->step != 0)
            return stream;
        if (stream->last_used < stalest->last_used)
            stalest = stream;
    }
    *window = first_window(miss, page);
    return stalest;
}

/* The window's lowest page, as a distance from the missing one. */
static int32_t lowest(struct window window)
{
    return MIN(0, (window.count - 1) * window.step);
}

/* A failure is left for the plain path to meet again, on the one page that is needed. Sleeps. */
static void read_window(struct miss *miss, struct window window)
{
    struct frame *frames[BLOCK_MAX_PAGES];

    for (int32_t i = 0; i < window.count; i++)
        frames[i] = miss_take_frame(miss, lowest(window) + i * stride_of(window));
    miss_read(miss, frames, window.count);
    for (int32_t i = 0; i < window.count; i++)
        frame_unpin(frames[i]);
}

void read_ahead_on_miss(struct miss *miss, uint64_t page, bool sequential)
{
    static uint32_t misses;
    struct window window;
    struct stream *stream = find_stream(miss, page, &window);
    bool missed_before = page - stream->first < (uint32_t)(stream->count * stream->stride);

    if (sequential && !missed_before)
        window = (struct window){1, BLOCK_MAX_PAGES};
    window.count = MIN(window.count, (int32_t)batch_size());
    window.count = readable(miss, window);
    *stream = (struct stream){
        .first = page + lowest(window),
        .stride = stride_of(window),
        .count = window.count,
        .last_used = ++misses,
    };
    if (window.count == 1)
        return;

    miss_make_room(miss, window.count);
    window.count = MIN(window.count, (int32_t)frames_available());
    window.count = readable(miss, window);
    if (window.count > 0)
        read_window(miss, window);
}
