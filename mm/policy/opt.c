/*
 * Belady's optimal policy: the victim is the page whose next use is farthest away.
 *
 * The frames are kept in a binary heap with that page on top, so a reference costs the logarithm
 * of their number. There is one reference string, and so one pool and one heap.
 */
#include "mm/policy/rank.h"

struct note {
    uint32_t next_use;
    uint32_t place; /* in the heap */
};

static struct note **heap; /* from place 1, so that the children of n are 2n and 2n + 1 */
static uint32_t heap_size;

static bool goes_before(struct note *one, struct note *other)
{
    if (one->next_use != other->next_use)
        return one->next_use > other->next_use;
    return frame_load_order(frame_of_note(one)) < frame_load_order(frame_of_note(other));
}

static void put(struct note *note, uint32_t place)
{
    heap[place] = note;
    note->place = place;
}

/* Put `note` into the heap, starting from the vacant `place` and moving up or down. */
static void settle(struct note *note, uint32_t place)
{
    for (; place > 1 && goes_before(note, heap[place / 2]); place /= 2)
        put(heap[place / 2], place);

    for (uint32_t child = 2 * place; child <= heap_size; place = child, child *= 2) {
        if (child < heap_size && goes_before(heap[child + 1], heap[child]))
            child++;
        if (!goes_before(heap[child], note))
            break;
        put(heap[child], place);
    }
    put(note, place);
}

static void opt_init(uint32_t frames)
{
    heap = policy_table((frames + 1) * sizeof(struct note *));
}

static void opt_loaded(struct pool *pool, struct frame *frame)
{
    (void)pool;
    settle(frame_note(frame), ++heap_size);
}

static void opt_freed(struct pool *pool, struct frame *frame, bool evicted)
{
    struct note *note = frame_note(frame);
    struct note *last = heap[heap_size--];

    (void)pool, (void)evicted;
    if (last != note)
        settle(last, note->place);
}

static void opt_referenced(struct pool *pool, struct frame *frame)
{
    struct note *note = frame_note(frame);

    (void)pool;
    note->next_use = frame_next_use(frame);
    settle(note, note->place);
}

static uint32_t farthest_first(struct frame *frame)
{
    return NEVER_USED_AGAIN - frame_next_use(frame);
}

static struct frame *opt_pick_victim(struct pool *pool)
{
    struct frame *top = frame_of_note(heap[1]);

    return frame_evictable(top) ? top : lowest_ranked(pool, farthest_first);
}

static const struct policy opt = {
    .name = "opt",
    .needs_future = true,
    .init = opt_init,
    .loaded = opt_loaded,
    .freed = opt_freed,
    .referenced = opt_referenced,
    .pick_victim = opt_pick_victim,
};
POLICY_REGISTER(opt);
