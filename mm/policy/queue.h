/*
 * A queue of frames, for the policies that keep them in order. Zeros are an empty queue, so one
 * can live in a pool's note. A queued frame's note must begin with a `struct list`.
 */
#pragma once

#include "kernel/lib/list.h"
#include "mm/policy/policy.h"

struct queue {
    struct list frames;
    uint32_t length;
};

static inline void queue_push_back(struct queue *queue, struct frame *frame)
{
    if (queue->length++ == 0)
        list_init(&queue->frames);
    list_push_back(&queue->frames, frame_note(frame));
}

static inline void queue_push_front(struct queue *queue, struct frame *frame)
{
    if (queue->length++ == 0)
        list_init(&queue->frames);
    list_push_front(&queue->frames, frame_note(frame));
}

/* The queue must not be empty. */
static inline struct frame *queue_front(struct queue *queue)
{
    return frame_of_note(queue->frames.next);
}

static inline void queue_remove(struct queue *queue, struct frame *frame)
{
    list_remove(frame_note(frame));
    queue->length--;
}

static inline void queue_move_to_back(struct queue *queue, struct frame *frame)
{
    queue_remove(queue, frame);
    queue_push_back(queue, frame);
}

/* Send the front frame to the back, and return it. */
static inline struct frame *queue_rotate(struct queue *queue)
{
    struct frame *frame = queue_front(queue);

    queue_move_to_back(queue, frame);
    return frame;
}

/* The first evictable frame. Those before it go to the back, so no later search pays for them. */
static inline struct frame *queue_first_evictable(struct queue *queue)
{
    for (;;) {
        struct frame *frame = queue_rotate(queue);

        if (frame_evictable(frame))
            return frame;
    }
}

/* Hooks for a policy whose pool note is one queue, with new pages at the back. */

static inline void queue_loaded(struct pool *pool, struct frame *frame)
{
    queue_push_back(pool_note(pool), frame);
}

static inline void queue_freed(struct pool *pool, struct frame *frame, bool evicted)
{
    (void)evicted;
    queue_remove(pool_note(pool), frame);
}
