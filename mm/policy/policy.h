/*
 * Replacement policies. A policy picks a victim; it never evicts one.
 *
 * A policy is one file in this folder, named after it (two_hand.c is "two-hand"). It sees frames
 * only through the calls below, which the kernel and the host simulator both provide, so the same
 * file runs in both. Nothing here may sleep.
 */
#pragma once

#include "kernel/lib/base.h"

struct frame;
struct pool;

/* Only `name` and `pick_victim` are required. */
struct policy {
    const char *name;
    bool needs_future; /* uses frame_next_use, so it runs only on a known reference string */

    /* Once, before anything else. All pools together never hold more than `frames`. */
    void (*init)(uint32_t frames);

    /* The frame has joined the pool with a new page. Its note is all zeros. */
    void (*loaded)(struct pool *pool, struct frame *frame);

    /* The frame is about to leave the pool: evicted, or because its page is no longer wanted. */
    void (*freed)(struct pool *pool, struct frame *frame, bool evicted);

    /*
     * The page was used. With this hook, accessed bits are sampled and cleared for the policy:
     * after each reference of a reference string, and otherwise at each tick.
     */
    void (*referenced)(struct pool *pool, struct frame *frame);

    void (*tick)(struct pool *pool);

    /*
     * Return an evictable frame of the pool; there is at least one. The victim may stay in the
     * pool for a while (not evictable, during its write) or for good (if that write fails).
     */
    struct frame *(*pick_victim)(struct pool *pool);
};

/* Make a policy known by its name. */
#define POLICY_REGISTER(definition)                                                                \
    static const struct policy *const definition##_entry                                           \
        __attribute__((used, section("policies"))) = &(definition)

/* The linker gathers the registered policies between these two. */
extern const struct policy *const policies_start[] __asm__("__start_policies");
extern const struct policy *const policies_end[] __asm__("__stop_policies");

/* The pool: its frames in ascending order, closed into a ring. */

uint32_t pool_size(const struct pool *pool);

/* The pool's first frame above `frame`, or its lowest if `frame` is NULL. NULL past the last. */
struct frame *pool_next(const struct pool *pool, const struct frame *frame);

#define POOL_FOR_EACH(item, pool)                                                                  \
    for (struct frame *item = pool_next(pool, NULL); item; item = pool_next(pool, item))

/* The frame under the hand. */
struct frame *hand_peek(const struct pool *pool);

/* Return the frame under the hand, and move the hand past it. */
struct frame *hand_advance(struct pool *pool);

/* One frame. */

/* False while the page is in transit, locked or needed by an instruction, or has nowhere to go. */
bool frame_evictable(const struct frame *frame);

bool frame_accessed(const struct frame *frame);
bool frame_test_and_clear_accessed(struct frame *frame);
bool frame_dirty(const struct frame *frame);

/* Rises with each page loaded, so the smallest is the page loaded longest ago. */
uint64_t frame_load_order(const struct frame *frame);

/* Names the page, not the frame: it is the same when the page returns. Valid from `loaded` on. */
uint64_t frame_identity(const struct frame *frame);

/* The virtual time of the page's owner: references of a string, or else timer ticks on the CPU. */
uint32_t frame_owner_time(const struct frame *frame);

#define NEVER_USED_AGAIN UINT32_MAX

/* Where the reference string next names this page, after the current reference. */
uint32_t frame_next_use(const struct frame *frame);

/* Ask for a dirty page to be written in the background. It starts once the victim is gone. */
void frame_start_write(struct frame *frame);

/* A policy's own memory. All of it starts as zeros. */

#define FRAME_NOTE_SIZE (2 * sizeof(void *) + 8)
#define POOL_NOTE_SIZE  (16 * sizeof(void *))

void *frame_note(struct frame *frame);
void *pool_note(struct pool *pool);

/* The frame that a note belongs to. */
struct frame *frame_of_note(void *note);

/* A table that lasts for ever. Only `init` may ask for one. */
void *policy_table(size_t size);
