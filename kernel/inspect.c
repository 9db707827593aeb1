/* Faultline's own system calls, which show the pager to ps, pmap, free, vmstat and the tests. */
#include "kernel/explain.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/format.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/census.h"
#include "kernel/proc/scheduler.h"
#include "kernel/proc/working_set.h"
#include "mm/alloc/physical.h"
#include "mm/calls/usercopy.h"
#include "mm/fast_paths.h"
#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/pool.h"

struct counters counters;

SYSCALL(counters)
{
    struct counters now = counters; /* the copy may fault, and so count */

    return copy_to_user(arg[0], &now, MIN(arg[1], sizeof(now)));
}

SYSCALL(memory_info)
{
    struct memory_info info = {
        .ram = physical_total(),
        .kernel = physical_total() - physical_free() - frames_used,
        .frames = frames_limit,
        .frames_used = frames_used,
        .slots = slots_total(),
        .slots_used = slots_total() - slots_free(),
        .textbook = textbook,
    };

    FRAME_FOR_EACH(frame)
        info.frames_cached += object_is_file(frame->object);
    format(info.policy, sizeof(info.policy), "%s", global_pool.policy->name);
    return copy_to_user(arg[0], &info, MIN(arg[1], sizeof(info)));
}

static void describe_process(const struct process *process, struct process_info *info)
{
    *info = (struct process_info){
        .pid = process->pid,
        .parent = process->parent->pid,
        .page_faults = process->usage.page_faults,
        .major_faults = process->usage.major_faults,
        .cpu_ms = scheduler_cpu_time(process) / (NS_PER_SECOND / 1000),
    };
    format(info->state, sizeof(info->state), "%s", process_state(process));
    format(info->name, sizeof(info->name), "%s", process->name);
    if (!process->space)
        return;

    struct census census = space_census(process->space, 0, USER_END);

    LIST_FOR_EACH(struct region, region, &process->space->regions.list, link)
        info->virtual_pages += region_pages(region);
    info->resident_pages = census.resident;
    info->swapped_pages = census.swapped;
    info->working_set = working_set_size(process->space);
}

SYSCALL(process_info)
{
    uint32_t n = 0;

    PROCESS_FOR_EACH(process) {
        struct process_info info;

        if (!process_is_user(process) || n++ != arg[0])
            continue;
        describe_process(process, &info);
        return copy_to_user(arg[1], &info, MIN(arg[2], sizeof(info)));
    }
    return -ESRCH;
}

static void describe_region(struct space *space, const struct region *region,
                            struct region_info *info)
{
    struct census census = space_census(space, region->start, region->end);

    *info = (struct region_info){
        .start = region->start,
        .end = region->end,
        .protection = region->protection,
        .shared = region->shared,
        .locked = region->locked,
        .resident_pages = census.resident,
        .dirty_pages = census.dirty,
        .swapped_pages = census.swapped,
    };
    format(info->name, sizeof(info->name), "%s", region_name(region));
    format(info->path, sizeof(info->path), "%s", region_path(space, region) ?: "");
}

SYSCALL(region_info)
{
    struct process *process = arg[0] ? process_find((int)arg[0]) : current;
    uint32_t n = 0;

    if (!process)
        return -ESRCH;
    if (!process->space)
        return -ENOENT;
    LIST_FOR_EACH(struct region, region, &process->space->regions.list, link) {
        struct region_info info;

        if (n++ != arg[1])
            continue;
        describe_region(process->space, region, &info);
        return copy_to_user(arg[2], &info, MIN(arg[3], sizeof(info)));
    }
    return -ENOENT;
}

SYSCALL(page_info)
{
    struct page_info info = {0};

    if (!region_find(&current->space->regions, arg[0]))
        return -ENOMEM;

    pte_t entry = pagetable_read(current->space->directory, arg[0]);

    if (pte_is_swapped(entry)) {
        info.flags = PAGE_INFO_SWAPPED;
        info.slot = pte_slot(entry).number;
    } else if (pte_has_frame(entry)) {
        const struct frame *frame = frame_of_entry(entry);

        info.flags = PAGE_INFO_RESIDENT | (entry & PTE_WRITABLE ? PAGE_INFO_WRITABLE : 0) |
                     (frame_accessed(frame) ? PAGE_INFO_ACCESSED : 0) |
                     (frame_dirty(frame) ? PAGE_INFO_DIRTY : 0);
        info.frame = frame_number(frame);
        info.slot = frame_slot(frame).number;
        info.sharers = frame_entries_with(frame, PTE_USER);
    }
    return copy_to_user(arg[1], &info, MIN(arg[2], sizeof(info)));
}
