/*
 * Pools: sets of frames, each with a policy and a hand. Nothing here sleeps.
 *
 * Each user's frame is in one pool, whose policy hears of it through the hooks of policy/policy.h.
 * That header's calls about the pool and its hand are defined here. Each step of a hand counts in
 * clock_scanned, and a step off the last frame in clock_revolutions.
 *
 * Under global replacement there is one pool. Under local replacement (`scope=local`) each address
 * space has its own, and the global one keeps only the cached pages of processes that have gone.
 */
#pragma once

#include "kernel/lib/tree.h"
#include "mm/frame.h"

#define POOL_UNLIMITED UINT32_MAX

struct pool {
    struct list link;
    const struct policy *policy;
    uint32_t size;
    uint32_t limit;
    struct tree *members; /* by frame number, under local replacement */
    struct frame *hand;   /* it rests on the pool's first frame from this place on */
    bool local;           /* to one address space, with an equal share of the frames */
    uint64_t note[POOL_NOTE_SIZE / sizeof(uint64_t)];

    /* An exact pool runs a reference string, as on paper: no holds, fast paths or timer ticks. */
    bool exact;
    uint32_t first_page; /* the virtual page that the string calls 0 */
    uint32_t time;       /* the references run so far */
    uint32_t *next_uses; /* by frame number */
};

extern struct pool global_pool;

/* Choose the policy. Before physical_open, so that it can make its tables. */
void pools_init(uint32_t ram_pages);

/* The policy with this name. If there is none, ends the run with the names that there are. */
const struct policy *policy_named(const char *name);

/* An empty pool that may grow to `limit` frames. */
void pool_open(struct pool *pool, const struct policy *policy, uint32_t limit);

/* The global pool inherits what frames are left. */
void pool_close(struct pool *pool);

/* The pool for a new address space: the global one, or `own`, opened. */
struct pool *pool_for_space(struct pool *own);

/* Both tell the policy. */
void pool_add(struct pool *pool, struct frame *frame);
void pool_remove(struct frame *frame, bool evicted);

uint32_t pools_total_size(void);

/* Whether it can gain a frame without an eviction. */
bool pool_has_room(const struct pool *pool);

/*
 * Where to find a victim so that `needy` (or, if NULL, anyone) has room. A pool at its limit must
 * shrink itself. Otherwise it is the first of these with an evictable frame: the global pool,
 * `needy` if it has its share, and the pool that is furthest above its share. NULL if there is
 * none.
 */
struct pool *pool_to_shrink(struct pool *needy);

/* Tell a policy with a `referenced` hook which pages were used since the last time. */
void pool_sample(struct pool *pool);

/* About how many frames or entries it takes to look at every frame's bits. */
uint32_t pools_scan_cost(void);

/*
 * Called at each timer tick. Every so many it samples, and tells the policies: the higher that
 * cost, the more rarely, so that programs always get most of the time.
 */
void pools_tick(void);
