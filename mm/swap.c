#include "mm/swap.h"

#include "kernel/abi/errors.h"
#include "kernel/block.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "mm/alloc/physical.h"
#include "mm/cache.h"

/* After so many failed writes in a row the disk is taken to be broken, and swap to be full. */
#define FAILURES_MAX 4

/* With so many pages that need no slot to be evicted, the search for slots can wait. */
#define ENOUGH_CLEAN_VICTIMS 16

static uint32_t failures;

void swap_init(void)
{
    uint32_t pages = block_count(DISK_SWAP);
    uint32_t end = MIN(pages, SLOTS_MAX);

    if (pages > SLOTS_MAX)
        log_line("using the first %u MiB of the swap disk", SLOTS_MAX / (MIB / PAGE_SIZE));
    slots_init(physical_boot_alloc(end), end);
}

bool swap_has_room(void)
{
    return slots_free() > 0 && failures < FAILURES_MAX;
}

uint32_t swap_slot_entries(slot_t slot)
{
    return slot_references(slot) - (swap_cache_find(slot) != NULL);
}

bool swap_slot_is_shared(const struct frame *frame)
{
    return frame_slot(frame).number && slot_references(frame->slot) > 1;
}

void swap_forget(slot_t slot)
{
    struct frame *cached = swap_cache_find(slot);

    slot_put(slot);
    if (cached)
        frame_free_if_unused(cached);
}

void swap_recover_slots(void)
{
    uint32_t clean_victims = 0;

    if (slots_free() > 0 || slots_total() == 0 || failures >= FAILURES_MAX)
        return;
    LIST_FOR_EACH(struct frame, frame, &swap_cache_frames, link) {
        if (!swap_slot_is_shared(frame) && frame->transit == TRANSIT_NONE) {
            swap_cache_remove(frame);
            frame->dirty = true;
        } else if (frame_evictable(frame) && ++clean_victims == ENOUGH_CLEAN_VICTIMS) {
            return;
        }
    }
}

int swap_read(slot_t first, void *const pages[], uint32_t count)
{
    int error = block_transfer(DISK_SWAP, BLOCK_READ, first.number, pages, count);

    if (error < 0)
        return error;
    counters.swap_ins += count;
    NOTIFY(swapped_in, pages, count, first.number);
    return 0;
}

int swap_write(slot_t first, void *const pages[], uint32_t count)
{
    int error = block_transfer(DISK_SWAP, BLOCK_WRITE, first.number, pages, count);

    if (error == 0) {
        counters.swap_outs += count;
        NOTIFY(swapped_out, pages, count, first.number);
        failures = 0;
        return 0;
    }
    for (uint32_t i = 0; i < count; i++)
        slot_retire((slot_t){first.number + i});
    if (++failures == FAILURES_MAX)
        log_line("%u writes to swap have failed in a row, so it now counts as full", failures);
    return error;
}

int swap_in(slot_t first, struct frame *const frames[], uint32_t count)
{
    /* Lab: swap */
    void *pages[BLOCK_MAX_PAGES];

    ASSERT(count > 0 && count <= BLOCK_MAX_PAGES);
    for (uint32_t i = 0; i < count; i++) {
        slot_t slot = {first.number + i};

        slot_get(slot);
        swap_cache_add(frames[i], slot);
        frame_begin_transit(frames[i], TRANSIT_READ);
        pages[i] = frame_bytes(frames[i]);
    }

    int error = swap_read(first, pages, count);

    for (uint32_t i = 0; i < count; i++) {
        frame_end_transit(frames[i]);
        if (error < 0)
            swap_cache_remove(frames[i]);
    }
    return error;
}

/* Write as many of the frames as the next free stretch of slots takes. Returns how many. */
static int write_one_stretch(struct frame *const frames[], uint32_t count)
{
    /* Lab: swap, helper */
    void *pages[BLOCK_MAX_PAGES];
    slot_t first;

    if (!swap_has_room())
        return -ENOSPC;
    count = slots_alloc(MIN(count, BLOCK_MAX_PAGES), &first);
    for (uint32_t i = 0; i < count; i++) {
        swap_cache_add(frames[i], (slot_t){first.number + i});
        pages[i] = frame_bytes(frames[i]);
    }

    int error = swap_write(first, pages, count);

    for (uint32_t i = 0; i < count && error < 0; i++)
        swap_cache_remove(frames[i]);
    return error < 0 ? error : (int)count;
}

int swap_out(struct frame *const frames[], uint32_t count)
{
    /* Lab: swap */
    for (uint32_t i = 0; i < count; i++) {
        ASSERT(frames[i]->transit == TRANSIT_WRITE && !swap_slot_is_shared(frames[i]));
        swap_cache_remove(frames[i]); /* the old copy is stale */
    }
    for (uint32_t done = 0; done < count;) {
        int written = write_one_stretch(frames + done, count - done);

        if (written < 0)
            return written;
        done += written;
    }
    return 0;
}
