/*
 * Makes a process sleep for a frame in a pager of any design. Memory is made to look full, and the
 * victim is a dirty page of an object whose write is the pause.
 */
#include "mm/cache.h"
#include "mm/pool.h"
#include "tests/labs/kernel/driver.h"

static const struct process *starved;
static struct frame *victim; /* until it is picked */
static const struct policy *usual_policy;
static uint32_t usual_limit;

static int pause_in_write(UNUSED struct object *object, UNUSED uint32_t index,
                          UNUSED void *const pages[], UNUSED uint32_t count)
{
    if (current == starved)
        lab_pause("a frame");
    return 0;
}

/* Everybody else has frames enough again. */
static struct frame *pick_victim(struct pool *pool)
{
    struct frame *picked = victim;

    pool->policy = usual_policy;
    frames_limit = usual_limit;
    victim = NULL;
    return picked;
}

void lab_begin_famine(const struct process *process)
{
    static const struct object_ops ops = {.write_pages = pause_in_write};
    static struct object ballast;
    static struct policy rigged;
    static uint32_t pages;

    if (!ballast.ops)
        object_init(&ballast, &ops, 1u << 30);
    victim = frame_take(&global_pool, object_page_identity(&ballast, ++pages));
    cache_add(victim, &ballast, pages);
    victim->has_room = victim->dirty = true;
    frame_unpin(victim);

    starved = process;
    usual_policy = global_pool.policy;
    usual_limit = frames_limit;
    rigged = *usual_policy;
    rigged.pick_victim = pick_victim;
    global_pool.policy = &rigged;
    frames_limit = frames_used;
}

void lab_end_famine(void)
{
    if (victim)
        frame_free(pick_victim(&global_pool), false);
}
