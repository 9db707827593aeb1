#include "mm/object.h"

#include "kernel/abi/errors.h"
#include "kernel/block.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/string.h"
#include "kernel/proc/current.h"
#include "mm/alloc/physical.h"
#include "mm/cache.h"
#include "mm/fast_paths.h"
#include "mm/mapping.h"
#include "mm/reclaim.h"
#include "mm/space.h"
#include "mm/unwritable.h"
#include "mm/writeback.h"

void object_init(struct object *object, const struct object_ops *ops, uint32_t size)
{
    static uint32_t last_id;

    *object = (struct object){.ops = ops, .id = ++last_id, .size = size, .references = 1};
    list_init(&object->frames);
}

void object_get(struct object *object)
{
    object->references++;
}

void object_put(struct object *object)
{
    ASSERT(object->references > 0);
    if (--object->references == 0)
        object->ops->release(object);
}

bool object_has_hole(const struct object *object, uint32_t index)
{
    return index >= object_pages(object) ||
           (object->ops->is_hole && object->ops->is_hole(object, index));
}

/* If it is the object's last page. */
static void zero_past_end(const struct frame *frame)
{
    uint32_t size = frame->object->size;

    if (frame->index == size / PAGE_SIZE)
        memset((char *)frame_bytes(frame) + size % PAGE_SIZE, 0, PAGE_SIZE - size % PAGE_SIZE);
}

/* May sleep. */
static int read_from_store(struct object *object, uint32_t index, void *const pages[],
                           uint32_t count)
{
    if (object->damaged)
        return -EIO;
    if (count == 1 && object_has_hole(object, index)) {
        page_zero(pages[0]);
        counters.zero_fills += object->anonymous;
        return 0;
    }

    int error = object->ops->read_pages(object, index, pages, count);

    if (error == 0 && object_is_file(object)) {
        counters.file_reads += count;
        NOTIFY(file_read, pages, count, index);
    }
    return error;
}

int object_fill(struct object *object, uint32_t index, struct frame *const frames[], uint32_t count)
{
    void *pages[BLOCK_MAX_PAGES];

    ASSERT(count > 0 && count <= BLOCK_MAX_PAGES);
    for (uint32_t i = 0; i < count; i++) {
        cache_add(frames[i], object, index + i);
        frame_begin_transit(frames[i], TRANSIT_READ);
        pages[i] = frame_bytes(frames[i]);
    }

    int error = read_from_store(object, index, pages, count);

    for (uint32_t i = 0; i < count; i++) {
        frame_end_transit(frames[i]);
        if (error < 0)
            cache_remove(frames[i]);
        else
            zero_past_end(frames[i]);
    }
    NOTIFY(frame_filled, error == 0 ? frames[0] : NULL);
    return error;
}

/* Somebody else may have loaded the page while we slept for the frame. May sleep. */
static int load_into(struct frame *frame, struct object *object, uint32_t index)
{
    int error = object_find(object, index) ? 0 : object_fill(object, index, &frame, 1);

    frame_unpin(frame);
    return error;
}

int object_load(struct object *object, uint32_t index, struct pool *pool)
{
    struct frame *frame = frame_alloc(pool, object_page_identity(object, index));

    return frame ? load_into(frame, object, index) : -EINTR;
}

/* For a caller with a lock, who must not wait for another process to die. May sleep. */
static int load_without_killing(struct object *object, uint32_t index, struct pool *pool)
{
    if (!reclaim_for_pool(pool))
        return -ENOMEM;
    return load_into(frame_take(pool, object_page_identity(object, index)), object, index);
}

/*
 * Make the next store to a page that has just become clean fault. That needs no flush: to set the
 * dirty bit again, the processor goes back to the entry.
 */
static void watch_for_stores(const struct frame *frame)
{
    SHARER_FOR_EACH(sharer, frame)
        *sharer.entry &= ~PTE_WRITABLE;
}

int object_store(struct frame *const frames[], uint32_t count)
{
    struct object *object = frames[0]->object;
    void *pages[BLOCK_MAX_PAGES];

    ASSERT(count <= BLOCK_MAX_PAGES);
    for (uint32_t i = 0; i < count; i++) {
        if (object->watches_stores)
            watch_for_stores(frames[i]);
        zero_past_end(frames[i]);
        pages[i] = frame_bytes(frames[i]);
    }

    int error = object->ops->write_pages(object, frames[0]->index, pages, count);

    if (error < 0) {
        object->write_error = error;
        a_write_has_failed = true;
    } else if (object_is_file(object)) {
        counters.file_writes += count;
        NOTIFY(file_written, pages, count, frames[0]->index);
    }
    return error;
}

int object_make_room(struct frame *frame)
{
    if (frame->has_room)
        return 0;
    frame_pin(frame);
    NOTIFY(may_sleep, SLEEP_FOR_ROOM);

    int error = frame->object->ops->reserve_page(frame->object, frame->index);

    /* A block that was just set aside holds old bytes, so it must be written whatever happens. */
    if (error == 0)
        frame->has_room = frame->dirty = true;
    frame_unpin(frame);
    return error;
}

typedef int loader(struct object *object, uint32_t index, struct pool *pool);

/* Find a page for the kernel's own use. It is good until the next sleep. May sleep. */
static int get_page(struct object *object, uint32_t index, loader *load, struct frame **frame)
{
    const struct space *space = process_space(current);
    struct pool *pool = space ? space->pool : &global_pool;

    read_ahead_in_file(object, index, pool);
    while (!(*frame = object_find(object, index)) || (*frame)->transit != TRANSIT_NONE) {
        int error = 0;

        if (*frame)
            frame_wait();
        else
            error = load(object, index, pool);
        if (error < 0)
            return error;
    }
    (*frame)->accessed = true;
    return 0;
}

int object_read(struct object *object, uint32_t offset, void *buffer, uint32_t size)
{
    struct frame *frame;

    ASSERT(offset % PAGE_SIZE + size <= PAGE_SIZE);
    if (offset >= object->size)
        return 0;

    int error = get_page(object, offset / PAGE_SIZE, object_load, &frame);

    if (error < 0)
        return error;
    size = offset < object->size ? MIN(size, object->size - offset) : 0;
    memcpy(buffer, (char *)frame_bytes(frame) + offset % PAGE_SIZE, size);
    return (int)size;
}

static void extend(struct object *object, uint32_t size)
{
    const struct frame *last = object_find(object, object->size / PAGE_SIZE);

    if (last && last->transit != TRANSIT_READ)
        zero_past_end(last);
    object->size = size;
}

int object_write(struct object *object, uint32_t offset, const void *buffer, uint32_t size)
{
    struct frame *frame;

    ASSERT(offset % PAGE_SIZE + size <= PAGE_SIZE);

    int error = get_page(object, offset / PAGE_SIZE, load_without_killing, &frame);

    if (error == 0)
        error = object_make_room(frame);
    if (error < 0)
        return error;
    if (offset + size > object->size)
        extend(object, offset + size);
    memcpy((char *)frame_bytes(frame) + offset % PAGE_SIZE, buffer, size);
    frame->dirty = true;
    return (int)size;
}

/* Drop the cached pages from `first` on. False if some are in use, and have to be waited for. */
static bool drop_pages_from(struct object *object, uint32_t first)
{
    bool all_dropped = true;

    LIST_FOR_EACH(struct frame, frame, &object->frames, link) {
        if (frame->index < first)
            continue;
        if (frame->transit != TRANSIT_NONE || frame->pins > 0) {
            all_dropped = false;
            continue;
        }
        frame_unmap(frame);
        cache_remove(frame);
        frame_free_if_unused(frame);
    }
    return all_dropped;
}

static bool ends_in_zeros(const struct frame *frame, uint32_t from)
{
    const char *bytes = frame_bytes(frame);

    while (from < PAGE_SIZE && bytes[from] == 0)
        from++;
    return from == PAGE_SIZE;
}

int object_truncate(struct object *object, uint32_t size)
{
    struct frame *last = NULL;

    if (size > object->size) {
        extend(object, size);
        return 0;
    }
    if (size < object->size && size % PAGE_SIZE != 0) {
        int error = get_page(object, size / PAGE_SIZE, load_without_killing, &last);

        if (error < 0)
            return error;
    }
    object->size = size;
    object->damaged &= size > 0;

    /* The cut-off bytes must become zeros on the disk too, or growing would bring them back. */
    if (last && !ends_in_zeros(last, size % PAGE_SIZE)) {
        zero_past_end(last);
        last->dirty = true;
    }
    if (object->references > 0)
        spaces_drop_object_pages(object, object_pages(object));
    while (!drop_pages_from(object, object_pages(object)))
        frame_wait();
    return 0;
}

/* Gather the dirty pages from `index` on, up to the first that is not, or is in transit. */
static uint32_t gather_dirty(struct object *object, uint32_t index, uint32_t end,
                             struct frame *frames[])
{
    /* Lab: mmap, helper */
    uint32_t count = 0;

    for (; index + count < end && count < pages_per_write(); count++) {
        frames[count] = object_find(object, index + count);
        if (!frames[count] || frames[count]->transit != TRANSIT_NONE || !frame_dirty(frames[count]))
            break;
    }
    return count;
}

int object_sync(struct object *object, uint32_t first, uint32_t end)
{
    /* Lab: mmap */
    struct frame *frames[BLOCK_MAX_PAGES];

    for (uint32_t index = first;
         index < MIN(end, object_pages(object)) && !list_empty(&object->frames);) {
        const struct frame *frame = object_find(object, index);

        if (frame && frame->transit == TRANSIT_WRITE) {
            frame_wait();
            continue;
        }

        uint32_t count = gather_dirty(object, index, MIN(end, object_pages(object)), frames);

        if (count > 0)
            writeback(frames, count);
        index += MAX(count, 1);
    }

    int error = object->write_error;

    object->write_error = 0;
    return error;
}
