/*
 * Reference strings on the real MMU: one region, whose frames are a small pool of their own.
 *
 * The process makes one load or store, which the ordinary fault path serves, and then calls
 * refs_step. That stands in for the timer, so that the policy sees time pass as on paper.
 */
#include "kernel/abi/refs.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/syscall.h"
#include "kernel/lib/tunable.h"
#include "kernel/proc/process.h"
#include "mm/calls/usercopy.h"
#include "mm/fault.h"
#include "mm/writer.h"

static const char *policy_name;
TUNABLE_TEXT(policy_name, "refs_policy");

static uint32_t frame_count = 1;
TUNABLE(frame_count, "refs_frames", 1, UINT32_MAX);

static uint32_t tick = 4;
TUNABLE(tick, "refs_tick", 1, UINT32_MAX);

static struct pool pool;
static struct refs_step step = {.victim = REFS_NONE};

static void open_pool(uint32_t ram_pages)
{
    pool_open(&pool, policy_named(policy_name), MIN(frame_count, ram_pages));
    pool.exact = true;
    pool.next_uses = policy_table(ram_pages * sizeof(*pool.next_uses));
    if (pool.policy->init)
        pool.policy->init(pool.limit);
}

static void count_fault(const struct fault *fault)
{
    step.faults += fault->region && fault->region->pool == &pool;
}

static void count_eviction(const struct frame *victim, bool written)
{
    if (victim->pool != &pool)
        return;
    step.victim = (int32_t)frame_identity(victim);
    step.write_backs += written;
}

static void start(void)
{
    if (!policy_name)
        return;
    LISTEN(tables_made, open_pool);
    LISTEN(fault_ended, count_fault);
    LISTEN(evicting, count_eviction);
}
OBSERVER(start);

/* refs_begin(address): give the pool to the untouched anonymous region that starts there. */
SYSCALL(refs_begin)
{
    struct region *region = region_find(&current->space->regions, arg[0]);

    if (!policy_name || pool.first_page || !region || region->start != arg[0] || region->object)
        return -EINVAL;
    region->pool = &pool;
    pool.first_page = region->start / PAGE_SIZE;
    return 0;
}

SYSCALL(refs_step)
{
    pte_t entry = pagetable_read(current->space->directory, arg[0]);

    if (arg[0] >= USER_END || !pte_has_frame(entry) || frame_of_entry(entry)->pool != &pool)
        return -EINVAL;
    pool.next_uses[frame_number(frame_of_entry(entry))] = arg[1];
    NOTIFY(string_referenced, frame_of_entry(entry));
    pool_sample(&pool);
    if (pool.policy->tick && (pool.time + 1) % tick == 0) {
        pool.policy->tick(&pool);
        step.ticks++;
    }
    pool.time++;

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
        info.page = (int32_t)frame_identity(frame);
        info.accessed = frame_accessed(frame);
        info.dirty = frame_dirty(frame);
        /* Only this pool evicts, so the counter is its own. */
        info.under_hand = counters.clock_scanned > 0 && frame == hand_peek(&pool);
    }
    return copy_to_user(arg[1], &info, sizeof(info));
}
