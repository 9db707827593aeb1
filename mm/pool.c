#include "mm/pool.h"

#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/format.h"
#include "kernel/lib/log.h"
#include "kernel/lib/string.h"
#include "kernel/lib/tunable.h"
#include "kernel/proc/current.h"
#include "mm/alloc/physical.h"
#include "mm/mapping.h"
#include "mm/space.h"

/* What a policy's ticks may cost for each timer tick: by default, and whatever `tick` says. */
#define FRAMES_PER_TICK      1024
#define MOST_FRAMES_PER_TICK 4096

enum {
    SCOPE_GLOBAL,
    SCOPE_LOCAL
};

static uint32_t scope;
TUNABLE_CHOICE(scope, "scope", "global", "local");

static const char *policy_name;
TUNABLE_TEXT(policy_name, "policy");

static uint32_t tick_interval;
TUNABLE(tick_interval, "tick", 1, 1000000);

struct pool global_pool;

static struct list pools = LIST_INIT(pools);
static uint32_t local_pools;

/* Local pools lie scattered over the frame table, so each has a tree. A node for each frame. */
static struct tree *nodes;

static const struct policy *find_policy(const char *name)
{
    for (const struct policy *const *policy = policies_start; policy < policies_end; policy++)
        if (strcmp((*policy)->name, name) == 0)
            return *policy;
    return NULL;
}

const struct policy *policy_named(const char *name)
{
    const struct policy *found = find_policy(name);
    char names[256];
    size_t length = 0;

    if (found)
        return found;
    for (const struct policy *const *policy = policies_start; policy < policies_end; policy++)
        length += format(names + length, sizeof(names) - length, " %s", (*policy)->name);
    shutdown_refuse("unknown policy '%s'; the policies are%s", name, names);
}

/* For a run that names none: clock, where that works. */
static const char *default_policy(void)
{
    /* Lab: clock */
    return find_policy("clock") ? "clock" : "fifo";
}

void pools_init(uint32_t ram_pages)
{
    const struct policy *policy = policy_named(policy_name ? policy_name : default_policy());

    if (policy->needs_future)
        shutdown_refuse("policy %s needs the future, so it runs only on a reference string",
                        policy->name);
    if (policy->init)
        policy->init(frames_limit ? MIN(frames_limit, ram_pages) : ram_pages);
    if (scope == SCOPE_LOCAL)
        nodes = physical_boot_alloc(ram_pages * sizeof(*nodes));
    pool_open(&global_pool, policy, POOL_UNLIMITED);
}

void pool_open(struct pool *pool, const struct policy *policy, uint32_t limit)
{
    *pool = (struct pool){.policy = policy, .limit = limit};
    list_push_back(&pools, &pool->link);
}

void pool_close(struct pool *pool)
{
    for (struct frame *frame = NULL; pool->size > 0;) {
        frame = pool_next(pool, frame);
        pool_remove(frame, false);
        pool_add(&global_pool, frame);
    }
    local_pools -= pool->local;
    list_remove(&pool->link);
}

struct pool *pool_for_space(struct pool *own)
{
    if (scope == SCOPE_GLOBAL)
        return &global_pool;
    pool_open(own, global_pool.policy, POOL_UNLIMITED);
    own->local = true;
    local_pools++;
    return own;
}

void pool_add(struct pool *pool, struct frame *frame)
{
    frame->pool = pool;
    for (size_t i = 0; i < ARRAY_LENGTH(frame->note); i++)
        frame->note[i] = 0;
    pool->size++;
    if (nodes) {
        nodes[frame_number(frame)].key = frame_number(frame);
        tree_insert(&pool->members, &nodes[frame_number(frame)]);
    }
    if (pool->policy->loaded)
        pool->policy->loaded(pool, frame);
}

void pool_remove(struct frame *frame, bool evicted)
{
    struct pool *pool = frame->pool;

    if (pool->policy->freed)
        pool->policy->freed(pool, frame, evicted);
    pool->size--;
    if (nodes)
        tree_remove(&pool->members, &nodes[frame_number(frame)]);
    frame->pool = NULL;
}

uint32_t pools_total_size(void)
{
    uint32_t total = 0;

    LIST_FOR_EACH(struct pool, pool, &pools, link)
        total += pool->size;
    return total;
}

bool pool_has_room(const struct pool *pool)
{
    return pool->size < pool->limit && frames_available() > 0;
}

/* The first of the pool's frames at `place` or above, or NULL. */
static struct frame *member_from(const struct pool *pool, const struct frame *place)
{
    if (nodes) {
        const struct tree *node = tree_first_from(pool->members, place ? frame_number(place) : 0);

        return node ? &frame_table[node->key] : NULL;
    }
    for (place = place ? place : user_frames_start; place < user_frames_end; place++)
        if (place->pool == pool)
            return (struct frame *)place;
    return NULL;
}

/* The search starts at the hand, where a page that was just loaded and is held is least likely. */
static bool has_victim(const struct pool *pool)
{
    struct frame *frame = member_from(pool, pool->hand);

    for (uint32_t seen = 0; seen < pool->size; seen++, frame = pool_next(pool, frame)) {
        frame = frame ? frame : pool_next(pool, NULL);
        if (frame_evictable(frame))
            return true;
    }
    return false;
}

static int32_t frames_above_share(const struct pool *pool)
{
    return (int32_t)(pool->size - (pool->local ? frames_limit / local_pools : 0));
}

struct pool *pool_to_shrink(struct pool *needy)
{
    struct pool *richest = NULL;

    if (needy && needy->size >= needy->limit)
        return has_victim(needy) ? needy : NULL;
    if (has_victim(&global_pool))
        return &global_pool;
    if (needy && needy->local && frames_above_share(needy) >= 0 && has_victim(needy))
        return needy;
    LIST_FOR_EACH(struct pool, pool, &pools, link) {
        if (pool->local && (!richest || frames_above_share(pool) > frames_above_share(richest)) &&
            has_victim(pool))
            richest = pool;
    }
    return richest;
}

void pool_sample(struct pool *pool)
{
    if (!pool->policy->referenced)
        return;
    POOL_FOR_EACH(frame, pool) {
        if (frame_test_and_clear_accessed(frame))
            pool->policy->referenced(pool, frame);
    }
}

uint32_t pools_scan_cost(void)
{
    uint32_t entries = 0;

    PROCESS_FOR_EACH(process) {
        if (process_space(process))
            entries += process_space(process)->resident;
    }
    return MAX(frames_used, entries);
}

void pools_tick(void)
{
    static uint32_t ticks;
    uint32_t budget = tick_interval ? MOST_FRAMES_PER_TICK : FRAMES_PER_TICK;

    if (!global_pool.policy->referenced && !global_pool.policy->tick)
        return;
    if (++ticks < tick_interval || ticks < pools_scan_cost() / budget)
        return;
    ticks = 0;
    LIST_FOR_EACH(struct pool, pool, &pools, link) {
        if (pool->exact)
            continue;
        pool_sample(pool);
        if (pool->policy->tick)
            pool->policy->tick(pool);
    }
}

/* The rest is the policy's view, from policy.h. */

uint32_t pool_size(const struct pool *pool)
{
    return pool->size;
}

struct frame *pool_next(const struct pool *pool, const struct frame *frame)
{
    return member_from(pool, frame ? frame + 1 : NULL);
}

struct frame *hand_peek(const struct pool *pool)
{
    struct frame *frame = member_from(pool, pool->hand);

    return frame ? frame : member_from(pool, NULL);
}

struct frame *hand_advance(struct pool *pool)
{
    NOTIFY(hand_advancing, pool);
    /* Lab: clock */
    struct frame *frame = hand_peek(pool);

    counters.clock_scanned++;
    pool->hand = pool_next(pool, frame);
    counters.clock_revolutions += pool->hand == NULL;
    return frame;
}

void *pool_note(struct pool *pool)
{
    return pool->note;
}

void *policy_table(size_t size)
{
    return physical_boot_alloc(size);
}

/* A cached page that nobody maps has no owner, and ages with the machine. */
uint32_t frame_owner_time(const struct frame *frame)
{
    if (frame->pool->exact)
        return frame->pool->time;
    SHARER_FOR_EACH(owner, frame)
        return owner.space->virtual_time;
    return (uint32_t)clock_ticks;
}
