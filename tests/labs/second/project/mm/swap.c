/* A private page's slot has a reference for each entry that names it, and one for its frame. */
#include "mm/swap.h"

#include "kernel/abi/errors.h"
#include "kernel/block.h"
#include "kernel/lib/counters.h"
#include "mm/cache.h"

#define FAILED_WRITES_MAX 4

static uint32_t failed_writes; /* in a row */

/* The frames whose slot no entry names, so that they can do without it. By `link`, oldest first. */
static struct list spares = LIST_INIT(spares);

void swap_init(void)
{
    slots_init(MIN(block_count(DISK_SWAP), SLOTS_MAX));
}

uint32_t swap_slot_entries(slot_t slot)
{
    return slot_references(slot) - (cache_find_slot(slot) != NULL);
}

uint32_t swap_frame_entries(const struct frame *frame)
{
    return frame_slot(frame).number ? slot_references(frame->slot) - 1 : 0;
}

bool swap_slot_is_shared(const struct frame *frame)
{
    return swap_frame_entries(frame) > 0;
}

/* Put a frame of the swap cache on the list of spares, or take it off. */
static void update_spares(struct frame *frame)
{
    list_remove(&frame->link);
    if (!swap_slot_is_shared(frame)) {
        list_push_back(&spares, &frame->link);
        frames_changed(); /* a dirty page may now have somewhere to go */
    }
}

void swap_add_entry(slot_t slot)
{
    struct frame *cached = cache_find_slot(slot);

    slot_get(slot);
    if (cached)
        update_spares(cached);
}

void swap_remove_entry(slot_t slot)
{
    struct frame *cached = cache_find_slot(slot);

    slot_put(slot);
    if (cached) {
        update_spares(cached);
        frame_free_if_unused(cached);
    }
}

/* The oldest spare whose slot the disk is not using, or NULL. */
static struct frame *oldest_spare(bool dirty_only)
{
    LIST_FOR_EACH(struct frame, frame, &spares, link) {
        if (frame->transit == TRANSIT_NONE && (!dirty_only || frame_dirty(frame)))
            return frame;
    }
    return NULL;
}

bool swap_has_room(void)
{
    return failed_writes < FAILED_WRITES_MAX && (slots_free() > 0 || oldest_spare(false));
}

/* A dirty page's slot is stale, so taking that one costs no extra write. */
bool swap_give_up_spare_slot(void)
{
    struct frame *frame = oldest_spare(true) ?: oldest_spare(false);

    if (!frame)
        return false;
    cache_remove(frame);
    frame->dirty = true; /* it is now the only copy */
    return true;
}

int swap_read(slot_t first, void *const pages[], uint32_t count)
{
    int error = block_transfer(DISK_SWAP, BLOCK_READ, first.number, pages, count);

    if (error == 0)
        counters.swap_ins += count;
    return error;
}

int swap_write(slot_t first, void *const pages[], uint32_t count)
{
    int error = block_transfer(DISK_SWAP, BLOCK_WRITE, first.number, pages, count);

    if (error == 0) {
        counters.swap_outs += count;
        failed_writes = 0;
        return 0;
    }
    failed_writes++;
    for (uint32_t i = 0; i < count; i++)
        slot_retire((slot_t){first.number + i});
    return error;
}

int swap_fill(struct frame *frame, slot_t slot)
{
    void *page = frame_bytes(frame);

    slot_get(slot);
    cache_add_slot(frame, slot);
    frame_begin_transit(frame, TRANSIT_READ);

    int error = swap_read(slot, &page, 1);

    frame_end_transit(frame);
    if (error < 0)
        cache_remove(frame);
    return error;
}

/* Write as many of the frames as get neighbouring slots. How many, or -errno. Sleeps. */
static int store_run(struct frame *const frames[], uint32_t wanted)
{
    void *pages[BLOCK_MAX_PAGES];
    slot_t first;
    uint32_t count = swap_has_room() ? slots_alloc(wanted, &first) : 0;

    if (count == 0)
        return -ENOSPC;
    for (uint32_t i = 0; i < count; i++) {
        cache_add_slot(frames[i], (slot_t){first.number + i});
        update_spares(frames[i]);
        pages[i] = frame_bytes(frames[i]);
    }
    return swap_write(first, pages, count) ?: (int)count;
}

static void drop_slots(struct frame *const frames[], uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        cache_remove(frames[i]);
}

/* Each write goes to new slots, so it never changes one that an entry names. */
int swap_store(struct frame *const frames[], uint32_t count)
{
    drop_slots(frames, count);
    for (uint32_t done = 0; done < count;) {
        int written = store_run(frames + done, count - done);

        if (written < 0) {
            drop_slots(frames, count);
            return written;
        }
        done += written;
    }
    return 0;
}
