/* System calls about where a range's pages are: mlock and its kin, madvise, mincore and msync. */
#include "mm/calls/paging.h"

#include "kernel/abi/limits.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/current.h"
#include "mm/cache.h"
#include "mm/calls/files.h"
#include "mm/calls/usercopy.h"
#include "mm/fault.h"
#include "mm/mapping.h"
#include "mm/object.h"

#define LOCK_LIMIT (8 * MIB) /* Linux's default */

#define MLOCK_ONFAULT 1

#define MCL_CURRENT 1
#define MCL_FUTURE  2

#define MADV_WILLNEED 3
#define MADV_DONTNEED 4
#define MADV_FREE     8  /* the pages may be dropped at any time, and here are at once */
#define MADV_DONTDUMP 16 /* there are no core dumps to leave a page out of */
#define MADV_DODUMP   17

#define MS_ASYNC      1
#define MS_INVALIDATE 2
#define MS_SYNC       4

uint32_t paging_lock_limit(void)
{
    return MIN(frames_limit / 2, LOCK_LIMIT / PAGE_SIZE);
}

/* How `pages_locked` would change if the range were locked, or unlocked. */
static int32_t change_in_locked(vaddr_t start, vaddr_t end, bool locked)
{
    uint32_t wanted = locked ? (end - start) / PAGE_SIZE : 0;

    return (int32_t)(wanted - space_locked_pages(process_space(current), start, end));
}

/* The process's own locks need counting only if everyone's together would pass its limit. */
static bool may_lock_more(uint32_t pages)
{
    uint32_t own_limit = process_limit(RLIMIT_MEMLOCK) / PAGE_SIZE;

    return pages_locked + pages <= paging_lock_limit() &&
           (pages_locked + pages <= own_limit ||
            space_locked_pages(process_space(current), 0, USER_END) + pages <= own_limit);
}

bool paging_may_lock(vaddr_t start, vaddr_t end)
{
    return start == end || may_lock_more(change_in_locked(start, end, true));
}

/* A private writable page gets its own frame now, so that the first store does not fault. */
int paging_populate(vaddr_t start, vaddr_t end)
{
    struct space *space = process_space(current);

    for (vaddr_t address = start; address < end; address += PAGE_SIZE) {
        const struct region *region = region_find(&space->regions, address);
        bool own_copy = !region->shared && region_allows(region, ACCESS_WRITE);

        if (fault_populate(address, own_copy ? ACCESS_WRITE : ACCESS_READ) != FAULT_RESOLVED)
            return -ENOMEM;
        mapping_set_locked(pagetable_walk(space->directory, address, false), region->locked);
    }
    return 0;
}

static int mark_locked(vaddr_t start, vaddr_t end, bool locked)
{
    struct regions *regions = &process_space(current)->regions;

    if (!regions_cover(regions, start, end) || regions_isolate(regions, start, end) < 0)
        return -ENOMEM;
    pages_locked += change_in_locked(start, end, locked);
    REGION_FOR_EACH(region, regions, start, end)
        region->locked = locked;
    regions_merge(regions, start, end);
    return 0;
}

int paging_lock(vaddr_t start, vaddr_t end)
{
    int error = paging_may_lock(start, end) ? mark_locked(start, end, true) : -ENOMEM;

    return error < 0 ? error : paging_populate(start, end);
}

/* The whole pages that `length` bytes from `address` touch. Returns 0 or Linux's error. */
static int page_range(vaddr_t address, uint32_t length, vaddr_t *start, vaddr_t *end)
{
    *start = page_floor(address);
    *end = page_ceiling(address + length);
    if (address + length < address || *end < *start)
        return -EINVAL;
    return *end > USER_END && *start != *end ? -ENOMEM : 0;
}

/* Lock the pages that are resident, and the others once they are touched. Or unlock them all. */
static int set_locked(vaddr_t start, vaddr_t end, bool locked)
{
    int error = mark_locked(start, end, locked);

    if (error < 0)
        return error;
    ENTRY_FOR_EACH(entry, address, process_space(current), start, end)
        mapping_set_locked(entry, locked && pte_has_frame(*entry));
    return 0;
}

SYSCALL(mlock2)
{
    vaddr_t start, end;
    int error = arg[2] & ~MLOCK_ONFAULT ? -EINVAL : page_range(arg[0], arg[1], &start, &end);

    if (error < 0 || start == end)
        return error;
    if (arg[2] & MLOCK_ONFAULT)
        return paging_may_lock(start, end) ? set_locked(start, end, true) : -ENOMEM;
    return paging_lock(start, end);
}

SYSCALL(mlock)
{
    return sys_mlock2((uint32_t[6]){arg[0], arg[1], 0});
}

SYSCALL(munlock)
{
    vaddr_t start, end;
    int error = page_range(arg[0], arg[1], &start, &end);

    return error < 0 || start == end ? error : set_locked(start, end, false);
}

/* No region is split, so it cannot fail. */
static void set_all_locked(struct space *space, bool locked)
{
    REGION_FOR_EACH(region, &space->regions, 0, USER_END) {
        pages_locked += change_in_locked(region->start, region->end, locked);
        region->locked = locked;
    }
    ENTRY_FOR_EACH(entry, address, space, 0, USER_END)
        mapping_set_locked(entry, locked && pte_has_frame(*entry));
    regions_merge(&space->regions, 0, USER_END);
}

/* As on Linux, pages that cannot be loaded, such as those with no access, are passed over. */
SYSCALL(mlockall)
{
    struct space *space = process_space(current);

    if (arg[0] == 0 || (arg[0] & ~(MCL_CURRENT | MCL_FUTURE)))
        return -EINVAL;
    if ((arg[0] & MCL_CURRENT) &&
        !may_lock_more(space->regions.pages - space_locked_pages(space, 0, USER_END)))
        return -ENOMEM;
    space->locks_new_regions = arg[0] & MCL_FUTURE;
    if (arg[0] & MCL_CURRENT) {
        set_all_locked(space, true);
        REGION_FOR_EACH(region, &space->regions, 0, USER_END)
            paging_populate(region->start, region->end);
    }
    return 0;
}

SYSCALL(munlockall)
{
    process_space(current)->locks_new_regions = false;
    set_all_locked(process_space(current), false);
    return 0;
}

/* Loading more than half the frames would only evict what was loaded first. */
static void preload(const struct region *region, vaddr_t start, vaddr_t end)
{
    uint32_t budget = frames_limit / 2;

    for (vaddr_t address = start; address < end && budget > 0; address += PAGE_SIZE) {
        pte_t entry = pagetable_read(process_space(current)->directory, address);
        bool stored = region->object && entry == PTE_EMPTY &&
                      !object_has_hole(region->object, region_index(region, address));

        if (!stored && !pte_is_swapped(entry))
            continue;
        if (fault_populate(address, ACCESS_READ) != FAULT_RESOLVED)
            return;
        budget--;
    }
}

static int advise(struct space *space, vaddr_t start, vaddr_t end, uint32_t advice)
{
    if (advice < MADV_WILLNEED && regions_isolate(&space->regions, start, end) < 0)
        return -EAGAIN;
    REGION_FOR_EACH(region, &space->regions, start, end) {
        vaddr_t from = MAX(start, region->start);
        vaddr_t to = MIN(end, region->end);

        if (advice < MADV_WILLNEED)
            region->advice = advice;
        else if (advice == MADV_WILLNEED)
            preload(region, from, to);
        else if (advice >= MADV_DONTDUMP)
            continue;
        else if (region->locked || (advice == MADV_FREE && region->object))
            return -EINVAL;
        else
            space_drop_pages(space, from, to);
    }
    if (advice == MADV_DONTNEED || advice == MADV_FREE)
        pagetable_trim(space->directory, start, MIN(end, USER_END));
    regions_merge(&space->regions, start, end);
    return 0;
}

/* As on Linux, holes in the range give ENOMEM, but the rest is still advised. */
SYSCALL(madvise)
{
    vaddr_t start, end;

    if (page_range(arg[0], arg[1], &start, &end) == -EINVAL || start != arg[0] ||
        (arg[2] > MADV_DONTNEED && arg[2] != MADV_FREE && arg[2] != MADV_DONTDUMP &&
         arg[2] != MADV_DODUMP))
        return -EINVAL;
    if (start == end)
        return 0;

    int error = advise(process_space(current), start, end, arg[2]);

    return error == 0 && !regions_cover(&process_space(current)->regions, start, end) ? -ENOMEM
                                                                                      : error;
}

/* Whether touching the page would need no read. */
static bool in_core(const struct region *region, vaddr_t address)
{
    pte_t entry = pagetable_read(process_space(current)->directory, address);
    const struct frame *frame =
        pte_has_frame(entry) ? frame_of_entry(entry) : cache_find_for(region, address, entry);

    return frame && frame->transit != TRANSIT_READ;
}

SYSCALL(mincore)
{
    vaddr_t start, end;
    vaddr_t vector = arg[2];

    if (page_offset(arg[0]) != 0)
        return -EINVAL;
    if (page_range(arg[0], arg[1], &start, &end) < 0)
        return -ENOMEM;
    while (start < end) {
        const struct region *region = region_find(&process_space(current)->regions, start);
        uint8_t answers[256];
        size_t count = 0;

        if (!region)
            return -ENOMEM;
        for (; start < MIN(end, region->end) && count < sizeof(answers); start += PAGE_SIZE)
            answers[count++] = in_core(region, start);
        if (copy_to_user(vector, answers, count) < 0)
            return -EFAULT;
        vector += count;
    }
    return 0;
}

/* Write back what [start, end) has of one region, if that is a file's. 0 or -errno. May sleep. */
static int sync_region(const struct region *region, vaddr_t start, vaddr_t end)
{
    /* Lab: mmap */
    if (!region->shared || region->object->anonymous)
        return 0;
    return fs_sync_range(region->object, region_index(region, MAX(start, region->start)),
                         region_index(region, MIN(end, region->end)));
}

/* Mappings and read() share one cache, so only MS_SYNC has anything to do. */
SYSCALL(msync)
{
    struct regions *regions = &process_space(current)->regions;
    uint32_t flags = arg[2];
    vaddr_t start, end;

    if (page_offset(arg[0]) != 0 || (flags & ~(MS_ASYNC | MS_INVALIDATE | MS_SYNC)) ||
        ((flags & MS_ASYNC) && (flags & MS_SYNC)))
        return -EINVAL;
    if (page_range(arg[0], arg[1], &start, &end) == -EINVAL)
        return -ENOMEM;
    REGION_FOR_EACH(region, regions, start, end) {
        int error = 0;

        if ((flags & MS_INVALIDATE) && region->locked)
            return -EBUSY;
        if (flags & MS_SYNC)
            error = sync_region(region, start, end);
        if (error < 0)
            return error;
    }
    return regions_cover(regions, start, end) ? 0 : -ENOMEM;
}
