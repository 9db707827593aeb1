/*
 * A scan-resistant clock, after CLOCK-Pro: pages are judged by the distance between their uses.
 *
 * Victims come from a clock of cold pages, where every new page starts. Hot pages are out of its
 * reach, so a scan or a loop too large for memory cannot flush them. A cold page that is used
 * again, even after its eviction, challenges the hot ones: those that lay idle for all the time
 * between its two uses turn cold. Where LRU is right they keep losing, and this becomes clock.
 */
#include "kernel/lib/random.h"
#include "mm/policy/queue.h"

#define GHOSTS_PER_FRAME   3
#define MOST_CHALLENGED    8  /* hot pages that one reuse examines */
#define REUSES_PER_GROWTH  4  /* challenges that find no idle page, for each hot page gained */
#define LEAST_COLD_DIVISOR 16 /* this part of a pool stays cold */
#define LEAST_COLD         2

struct note {
    struct list link;
    uint32_t stamp; /* when it was loaded, or last found accessed */
    bool hot;
    bool was_used; /* its first use, by the instruction that faulted, has been seen */
};

struct queues {
    struct queue cold, hot;
    uint32_t lost_challenges;
    uint32_t dealt_size; /* of the pool when it was split, or 0 if it is yet to be */
};

_Static_assert(sizeof(struct note) <= FRAME_NOTE_SIZE, "the note must fit");
_Static_assert(sizeof(struct queues) <= POOL_NOTE_SIZE, "the queues must fit");

/* What is remembered of an evicted page, until another with the same place overwrites it. */
static struct ghost {
    uint32_t tag, stamp;
} * ghosts;
static uint32_t ghost_count;

static uint32_t now; /* counts loads, and may wrap */

/* Never 0, which marks a vacant ghost. */
static uint32_t tag_of(const struct frame *frame)
{
    uint64_t identity = frame_identity(frame);

    return MAX(random_mix((uint32_t)identity + random_mix(identity >> 32)), 1);
}

static bool stamp_if_accessed(struct frame *frame)
{
    struct note *note = frame_note(frame);

    if (!frame_test_and_clear_accessed(frame))
        return false;
    if (note->was_used) /* a first use came with the load, which is stamped already */
        note->stamp = now;
    note->was_used = true;
    return true;
}

static void promote(struct queues *queues, struct frame *frame)
{
    queue_remove(&queues->cold, frame);
    queue_push_back(&queues->hot, frame);
    ((struct note *)frame_note(frame))->hot = true;
}

/* The oldest hot page stays if it has been used. Otherwise it is next in line to go. */
static bool demote_oldest_if_idle(struct queues *queues)
{
    struct frame *frame = queue_rotate(&queues->hot);

    if (stamp_if_accessed(frame))
        return false;
    queue_remove(&queues->hot, frame);
    queue_push_front(&queues->cold, frame);
    ((struct note *)frame_note(frame))->hot = false;
    return true;
}

/* A cold page was used at about the time `since`, and again now. */
static void challenge(struct pool *pool, struct frame *frame, uint32_t since)
{
    struct queues *queues = pool_note(pool);
    uint32_t least_cold = MAX(pool_size(pool) / LEAST_COLD_DIVISOR, LEAST_COLD);
    bool won = false;

    for (int i = 0; i < MOST_CHALLENGED && queues->hot.length > 0; i++) {
        const struct note *oldest = frame_note(queue_front(&queues->hot));

        if (now - oldest->stamp < now - since)
            break; /* every hot page has been seen in use since then */
        won |= demote_oldest_if_idle(queues);
    }
    if (won ||
        (queues->cold.length > least_cold && ++queues->lost_challenges % REUSES_PER_GROWTH == 0))
        promote(queues, frame);
}

/* With nothing known yet, bet that the program will come back to what it loaded first. */
static void deal(struct pool *pool)
{
    struct queues *queues = pool_note(pool);

    queues->dealt_size = pool_size(pool);
    while (queues->hot.length < pool_size(pool) * 3 / 4) {
        struct frame *frame = queue_front(&queues->cold);

        stamp_if_accessed(frame);
        promote(queues, frame);
    }
}

static void adaptive_init(uint32_t frames)
{
    ghost_count = frames * GHOSTS_PER_FRAME;
    ghosts = policy_table(ghost_count * sizeof(*ghosts));
}

static void adaptive_loaded(struct pool *pool, struct frame *frame)
{
    struct queues *queues = pool_note(pool);
    struct note *note = frame_note(frame);
    struct ghost *ghost = &ghosts[tag_of(frame) % ghost_count];

    note->stamp = ++now;
    queue_push_back(&queues->cold, frame);
    if (ghost->tag == tag_of(frame)) {
        ghost->tag = 0;
        challenge(pool, frame, ghost->stamp);
    }
}

static void adaptive_freed(struct pool *pool, struct frame *frame, bool evicted)
{
    struct queues *queues = pool_note(pool);
    const struct note *note = frame_note(frame);

    queue_remove(note->hot ? &queues->hot : &queues->cold, frame);
    if (evicted && note->was_used)
        ghosts[tag_of(frame) % ghost_count] = (struct ghost){tag_of(frame), note->stamp};
    if (!evicted && pool_size(pool) < queues->dealt_size / 2)
        queues->dealt_size = 0; /* most of what it had learned has gone */
}

static struct frame *adaptive_pick_victim(struct pool *pool)
{
    struct queues *queues = pool_note(pool);

    if (!queues->dealt_size)
        deal(pool);
    for (uint32_t unevictable = 0;;) {
        while (unevictable >= queues->cold.length && queues->hot.length > 0)
            demote_oldest_if_idle(queues);

        struct frame *frame = queue_rotate(&queues->cold);
        struct note before = *(struct note *)frame_note(frame);

        if (!frame_evictable(frame))
            unevictable++;
        else if (!stamp_if_accessed(frame))
            return frame;
        else if (before.was_used)
            challenge(pool, frame, before.stamp);
    }
}

static const struct policy adaptive = {
    .name = "adaptive",
    .init = adaptive_init,
    .loaded = adaptive_loaded,
    .freed = adaptive_freed,
    .pick_victim = adaptive_pick_victim,
};
POLICY_REGISTER(adaptive);
