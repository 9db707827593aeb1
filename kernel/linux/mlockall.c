/* mlock's kin: mlock2, mlockall and munlockall. */
#include "kernel/lib/event.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/limits.h"
#include "kernel/proc/process.h"
#include "mm/calls/paging.h"
#include "mm/mapping.h"
#include "mm/space.h"

#define MLOCK_ONFAULT 1

#define MCL_CURRENT 1
#define MCL_FUTURE  2

/* What each process's stack has gained under MCL_FUTURE, since it entered the kernel. */
static struct growth {
    uint32_t space_id; /* or 0 */
    vaddr_t start, end;
} growths[PROCESS_SLOTS];

/*
 * Lock the resident pages of a range that splits no region, and the others once they are touched.
 * Or unlock them all.
 */
static void set_locked(struct space *space, vaddr_t start, vaddr_t end, bool locked)
{
    pages_locked -= (int32_t)space_locked_pages(space, start, end);
    REGION_FOR_EACH(region, &space->regions, start, end)
        region->locked = locked;
    pages_locked += (int32_t)space_locked_pages(space, start, end);
    ENTRY_FOR_EACH(entry, address, space, start, end)
        mapping_set_locked(entry, locked && pte_has_frame(*entry));
    regions_merge(&space->regions, start, end);
}

SYSCALL(mlock2)
{
    struct regions *regions = &current->space->regions;
    vaddr_t start = page_floor(arg[0]), end = page_ceiling(arg[0] + arg[1]);

    if ((arg[2] & ~MLOCK_ONFAULT) || arg[0] + arg[1] < arg[0] || end < start)
        return -EINVAL;
    if (start == end)
        return 0;
    if (!regions_cover(regions, start, end))
        return -ENOMEM;
    if (!(arg[2] & MLOCK_ONFAULT))
        return paging_lock(start, end);
    if (!paging_may_lock(start, end) || regions_isolate(regions, start, end) < 0)
        return -ENOMEM;
    set_locked(current->space, start, end, true);
    return 0;
}

void locks_note_growth(const struct region *region)
{
    struct growth *growth = &growths[current - processes];
    uint32_t id = current->space->id;

    if (current->space->locks_new_regions)
        *growth =
            (struct growth){id, region->start, growth->space_id == id ? growth->end : region->end};
}

/* The fault that grows a stack cannot also load all of it. Past the limit it stays unlocked. */
static void lock_growth(void)
{
    struct growth *growth = &growths[current - processes];
    bool grown = current->space && growth->space_id == current->space->id;

    growth->space_id = 0;
    if (grown)
        paging_lock(growth->start, growth->end);
}

/* Only from now on, since it costs every trap a call. */
static void watch_stacks(void)
{
    static bool watching;

    if (!watching)
        LISTEN(leaving_kernel, lock_growth);
    watching = true;
}

/* As on Linux, pages that cannot be loaded, such as those with no access, are passed over. */
SYSCALL(mlockall)
{
    struct space *space = current->space;
    uint32_t more = space->regions.pages - space_locked_pages(space, 0, USER_END);

    if (arg[0] == 0 || (arg[0] & ~(MCL_CURRENT | MCL_FUTURE)))
        return -EINVAL;
    if ((arg[0] & MCL_CURRENT) &&
        (pages_locked + more > paging_lock_limit() || !limits_allow_locking(more)))
        return -ENOMEM;
    space->locks_new_regions = arg[0] & MCL_FUTURE;
    if (arg[0] & MCL_FUTURE)
        watch_stacks();
    if (arg[0] & MCL_CURRENT) {
        set_locked(space, 0, USER_END, true);
        REGION_FOR_EACH(region, &space->regions, 0, USER_END)
            paging_populate(region->start, region->end);
    }
    return 0;
}

SYSCALL(munlockall)
{
    current->space->locks_new_regions = false;
    set_locked(current->space, 0, USER_END, false);
    return 0;
}
