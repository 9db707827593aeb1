/* The host's stand-in for the frame table: what mm/policy/policy.h promises, with no hardware. */
#pragma once

#include "mm/policy/policy.h"

#define NO_PAGE UINT32_MAX

struct frame {
    void *note[FRAME_NOTE_SIZE / sizeof(void *)];
    struct pool *pool; /* NULL while the frame is free */
    uint64_t load_order;
    uint32_t page;
    uint32_t next_use;
    bool accessed;
    bool dirty;
    bool pinned;
    bool write_queued;
};

struct pool {
    void *note[POOL_NOTE_SIZE / sizeof(void *)];
    uint32_t size;
    uint32_t hand;    /* a frame number; the hand is on the pool's first frame from there on */
    uint64_t scanned; /* frames that the hand has passed */
};

struct memory {
    const struct policy *policy;
    struct frame *frames;
    uint32_t frame_count;
    uint32_t time;             /* in references */
    uint64_t evictable_checks; /* a measure of the work that the policy does */
};

extern struct memory memory;

/* Zeroed memory that lasts for ever. Panics if there is none. */
void *allocate(size_t count, size_t size);

/* Once in a process, since policies keep state in their own variables. */
void memory_init(const char *policy_name, uint32_t frame_count);

/* Put `page`, with its bits clear, into the frame freed last, or else the lowest unused one. */
struct frame *memory_load(struct pool *pool, uint32_t page);

/* Ask the policy, and check its answer. */
struct frame *memory_pick_victim(struct pool *pool);

void memory_free(struct frame *frame, bool evicted);

/* Complete the background writes that the policy asked for, and return how many. */
uint32_t memory_finish_writes(void);
