/*
 * The frame table: one entry for each page of RAM. Only frame_wait sleeps.
 *
 * A user's frame holds one of two kinds of page. A page of an object stays in the page cache even
 * when nobody maps it. A private page has no object, and is freed with its last user.
 *
 * Three things keep a frame from eviction, and differ in what a process that needs one may expect:
 *   transit  A disk is moving the page. It ends unaided.
 *   a pin    The kernel is using the frame, and asks for no other meanwhile. It too ends unaided.
 *   a hold   An instruction needs the page, or mlock does. Its holder may need more frames first.
 * Ending any of them, or freeing a frame, wakes those in frame_wait.
 *
 * A policy's questions about one frame (policy/policy.h) are answered here, or in mapping.c if they
 * need the entries. A dirty page is not evictable if swap is full or its file has refused it.
 */
#pragma once

#include "kernel/lib/list.h"
#include "kernel/lib/tree.h"
#include "mm/backlinks.h"
#include "mm/pagetable.h"
#include "mm/policy/policy.h"

#define FRAMES_MIN 16

/* Pages that users' frames never take, so that the kernel's allocations need not sleep. */
#define KERNEL_RESERVE 64

enum frame_state {
    FRAME_RESERVED, /* not RAM, or part of the kernel's image or boot-time tables */
    FRAME_FREE,
    FRAME_KERNEL,
    FRAME_USER,
} PACKED;

enum transit {
    TRANSIT_NONE,
    TRANSIT_READ,  /* the contents are not there yet */
    TRANSIT_WRITE, /* the contents are on their way to a disk */
} PACKED;

struct frame {
    enum frame_state state;
    struct list link; /* on the free list, or among its object's frames; otherwise the cache's */

    /* Which page this is. With no object, `slot` is where swap has a copy, or NO_SLOT. */
    struct object *object;
    union {
        uint32_t index;
        slot_t slot;
    };
    struct tree cache_node; /* in its object's tree or the swap cache's, while it has a name */

    struct backlinks backlinks; /* the entries that name it */

    /* What keeps it from being evicted. */
    enum transit transit; /* anybody else who wants the page waits until this is over */
    uint8_t pins;
    uint16_t holds;

    /* To be taken together with the same bits of every entry that maps it. */
    bool accessed;
    bool dirty; /* neither the backing store nor a zero fill would give the same bytes */

    bool has_room;     /* its object has set aside a place to write it to */
    bool write_failed; /* the last time; a file's page then stays in memory if it can */
    bool write_wanted; /* by the policy, in the background */

    /* For the policy. */
    struct pool *pool;
    uint64_t load_order;
    uint64_t identity;
    uint64_t note[FRAME_NOTE_SIZE / sizeof(uint64_t)];
};

extern struct frame *frame_table;

/* The stretch of the table in which users' frames have ever been. */
extern struct frame *user_frames_start, *user_frames_end;

#define FRAME_FOR_EACH(item)                                                                       \
    for (struct frame *item = user_frames_start; item < user_frames_end; item++)                   \
        if (item->state == FRAME_USER)

/* Of user pages and cached file pages together. */
extern uint32_t frames_limit, frames_used;

static inline uint32_t frame_number(const struct frame *frame)
{
    return frame - frame_table;
}

static inline paddr_t frame_address(const struct frame *frame)
{
    return (paddr_t){frame_number(frame) * PAGE_SIZE};
}

static inline struct frame *frame_at(paddr_t address)
{
    return &frame_table[address.value / PAGE_SIZE];
}

static inline struct frame *frame_of_entry(pte_t entry)
{
    return frame_at(pte_address(entry));
}

static inline void *frame_bytes(const struct frame *frame)
{
    return physical_to_kernel(frame_address(frame));
}

static inline slot_t frame_slot(const struct frame *frame)
{
    return frame->object ? NO_SLOT : frame->slot;
}

static inline bool frame_is_kept(const struct frame *frame)
{
    return frame->transit != TRANSIT_NONE || frame->pins > 0 || frame->holds > 0;
}

/* Settle the limit, once it is known how much RAM is free. */
void frames_init(void);

/* How many frames can be taken without an eviction. */
uint32_t frames_available(void);

/*
 * Take one of those into the pool. It is pinned and full of old data, and its other fields are 0.
 * `identity` is how policies will know the page: see space_page_identity and object_page_identity.
 */
struct frame *frame_take(struct pool *pool, uint64_t identity);

/* Free a frame that nothing maps or keeps, and take it out of its pool and its cache. */
void frame_free(struct frame *frame, bool evicted);

/* Free a private page's frame if nothing keeps it, and no entry names it or its slot. */
void frame_free_if_unused(struct frame *frame);

/* Undoing either may free the frame. */
void frame_pin(struct frame *frame);
void frame_unpin(struct frame *frame);
void frame_hold(struct frame *frame);
void frame_release(struct frame *frame);

/* One at a time. Ending it never frees the frame. */
void frame_begin_transit(struct frame *frame, enum transit transit);
void frame_end_transit(struct frame *frame);

/* Whether any frame is pinned or in transit, which will end without anybody's help. */
bool frames_in_brief_use(void);

/* Sleep until some frame is freed, unpinned, released or out of transit. */
void frame_wait(void);

/* Wake those who sleep in frame_wait. */
void frames_changed(void);
