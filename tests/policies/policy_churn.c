/*
 * policy_churn POLICY FRAMES POOLS SEED [KEY=VALUE...]
 *
 * Treats a policy as roughly as the kernel may: pages come and go in several pools, frames are
 * pinned, victims linger and sometimes stay for good. memory_pick_victim checks each answer.
 * Prints the mean number of frames that the policy asked about for each victim.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "kernel/lib/tunable.h"
#include "tools/faultlib/simulation/native/memory.h"

#define ROUNDS     20000
#define MOST_POOLS 4
#define MOST_BATCH 256

static struct pool pools[MOST_POOLS];
static uint32_t pool_count;
static uint64_t victims;

static uint32_t below(uint32_t bound)
{
    return (uint32_t)rand() % bound;
}

static void touch(struct frame *frame)
{
    frame->dirty |= below(3) == 0;
    frame->next_use = below(4) ? below(1000) : NEVER_USED_AGAIN;
    frame->accessed = !memory.policy->referenced;
    if (memory.policy->referenced)
        memory.policy->referenced(frame->pool, frame);
}

/* Pages come from a small set, so that many return. Some are read ahead and never touched. */
static void fill_free_frames(void)
{
    uint32_t used = 0;

    for (uint32_t i = 0; i < pool_count; i++)
        used += pools[i].size;
    for (; used < memory.frame_count && below(MOST_BATCH); used++) {
        struct frame *frame = memory_load(&pools[below(pool_count)], below(3 * memory.frame_count));

        if (below(4))
            touch(frame);
    }
}

/* Like the page-out daemon: pick many, down to the last evictable frame, and only then evict. */
static void evict_batch(struct pool *pool, uint32_t wanted)
{
    struct frame *batch[MOST_BATCH];
    uint32_t evictable = 0;

    POOL_FOR_EACH(frame, pool)
        evictable += !frame->pinned;
    uint32_t count = MIN(wanted, evictable);

    for (uint32_t i = 0; i < count; i++) {
        batch[i] = memory_pick_victim(pool);
        batch[i]->pinned = true;
    }
    for (uint32_t i = 0; i < count; i++) {
        batch[i]->pinned = false;
        if (below(16)) /* otherwise its write failed */
            memory_free(batch[i], true);
    }
    memory_finish_writes();
    victims += count;
}

static void free_all(struct pool *pool)
{
    POOL_FOR_EACH(frame, pool)
        memory_free(frame, false);
}

static void act(struct pool *pool, struct frame *frame)
{
    uint32_t choice = below(1000);

    if (choice < 1)
        free_all(pool);
    else if (choice < 20)
        evict_batch(pool, 1 + below(MOST_BATCH));
    else if (choice < 150)
        evict_batch(pool, 1);
    else if (choice < 300)
        fill_free_frames();
    else if (choice < 330 && memory.policy->tick)
        memory.policy->tick(pool);
    else if (choice < 360 && frame->pool)
        memory_free(frame, false);
    else if (choice < 560 && frame->pool)
        frame->pinned = !frame->pinned;
    else if (frame->pool)
        touch(frame);
}

int main(int argc, char **argv)
{
    setrlimit(RLIMIT_CPU, &(struct rlimit){60, 60}); /* ends a policy that loops */
    for (int i = 5; i < argc; i++) {
        const char *key = strsep(&argv[i], "=");

        ASSERT(tunable_set(tunable_find(key), argv[i]));
    }
    memory_init(argv[1], (uint32_t)atoi(argv[2]));
    pool_count = (uint32_t)atoi(argv[3]);
    srand((unsigned)atoi(argv[4]));

    for (memory.time = 0; memory.time < ROUNDS; memory.time++)
        act(&pools[below(pool_count)], &memory.frames[below(memory.frame_count)]);
    ASSERT(victims > ROUNDS / 1000);
    printf("%.1f\n", (double)memory.evictable_checks / (double)victims);
    return 0;
}
