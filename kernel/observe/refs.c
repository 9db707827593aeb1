/*
 * The process makes one load or store, which the ordinary fault path serves, and then calls
 * refs_step. That stands in for the timer, so that the policy sees time pass as on paper.
 */
#include "kernel/observe/refs.h"

#include "kernel/abi/refs.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/syscall.h"
#include "kernel/lib/tunable.h"
#include "kernel/observe/trace.h"
#include "kernel/proc/process.h"
#include "mm/calls/usercopy.h"
#include "mm/writeback.h"

static const char *policy_name;
TUNABLE_TEXT(policy_name, "refs_policy");

static uint32_t frame_count = 1;
TUNABLE(frame_count, "refs_frames", 1, UINT32_MAX);

static uint32_t tick = 4;
TUNABLE(tick, "refs_tick", 1, UINT32_MAX);

static struct pool pool;
static vaddr_t region_start;
static uint32_t *next_uses; /* by frame number */
static uint32_t time;
static struct refs_step step = {.victim = REFS_NONE};

void refs_init(uint32_t ram_pages)
{
    if (!policy_name)
        return;
    pool_open(&pool, policy_named(policy_name), MIN(frame_count, ram_pages));
    pool.exact = true;
    next_uses = policy_table(ram_pages * sizeof(*next_uses));
    if (pool.policy->init)
        pool.policy->init(pool.limit);
}

/* The low half of the identity that the frame was given is the page's virtual number. */
int32_t refs_page_in(const struct frame *frame)
{
    return (uint32_t)frame->identity - region_start / PAGE_SIZE;
}

void refs_count_fault(const struct fault *fault)
{
    step.faults += fault->region && fault->region->pool == &pool;
}

void refs_count_eviction(const struct frame *victim, bool written)
{
    if (victim->pool != &pool)
        return;
    step.victim = refs_page_in(victim);
    step.write_backs += written;
}

uint32_t refs_time(void)
{
    return time;
}

uint32_t frame_next_use(const struct frame *frame)
{
    return frame->pool == &pool ? next_uses[frame_number(frame)] : NEVER_USED_AGAIN;
}

/* refs_begin(address): give the pool to the untouched anonymous region that starts there. */
SYSCALL(refs_begin)
{
    struct region *region = region_find(&current->space->regions, arg[0]);

    if (!policy_name || region_start || !region || region->start != arg[0] || region->object)
        return -EINVAL;
    region->pool = &pool;
    region_start = region->start;
    return 0;
}

SYSCALL(refs_step)
{
    pte_t entry = pagetable_read(current->space->directory, arg[0]);

    if (arg[0] >= USER_END || !pte_has_frame(entry) || frame_of_entry(entry)->pool != &pool)
        return -EINVAL;
    next_uses[frame_number(frame_of_entry(entry))] = arg[1];
    TRACE(reference, frame_of_entry(entry));
    pool_sample(&pool);
    if (pool.policy->tick && (time + 1) % tick == 0) {
        pool.policy->tick(&pool);
        step.ticks++;
    }
    time++;

    uint64_t written_before = counters.background_writes;

    writeback_wanted();
    step.background_writes = counters.background_writes - written_before;

    struct refs_step finished = step;

    step = (struct refs_step){.victim = REFS_NONE};
    return copy_to_user(arg[2], &finished, sizeof(finished));
}

SYSCALL(refs_frame)
{
    struct refs_frame info = {.page = REFS_NONE};
    uint32_t n = 0;

    if (arg[0] >= pool.limit)
        return -ENOENT;
    POOL_FOR_EACH(frame, &pool) {
        if (n++ != arg[0])
            continue;
        info.page = refs_page_in(frame);
        info.accessed = frame_accessed(frame);
        info.dirty = frame_dirty(frame);
        /* Only this pool evicts, so the counter is its own. */
        info.under_hand = counters.clock_scanned > 0 && frame == hand_peek(&pool);
    }
    return copy_to_user(arg[1], &info, sizeof(info));
}
