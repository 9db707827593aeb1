/* System calls about where a range's pages are: mlock, munlock, madvise, mincore and msync. */
#include "mm/calls/paging.h"

#include "kernel/lib/syscall.h"
#include "kernel/proc/current.h"
#include "mm/cache.h"
#include "mm/calls/files.h"
#include "mm/calls/limits.h"
#include "mm/calls/usercopy.h"
#include "mm/fault.h"
#include "mm/mapping.h"
#include "mm/object.h"

#define LOCK_LIMIT (8 * MIB) /* Linux's default */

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

bool paging_may_lock(vaddr_t start, vaddr_t end)
{
    int32_t more = change_in_locked(start, end, true);

    return pages_locked + more <= (int32_t)paging_lock_limit() && limits_allow_locking(more);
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

SYSCALL(mlock)
{
    vaddr_t start, end;
    int error = page_range(arg[0], arg[1], &start, &end);

    if (error < 0 || start == end)
        return error;
    return paging_lock(start, end);
}

SYSCALL(munlock)
{
    vaddr_t start, end;
    int error = page_range(arg[0], arg[1], &start, &end);

    if (error < 0 || start == end)
        return error;
    error = mark_locked(start, end, false);
    if (error < 0)
        return error;
    ENTRY_FOR_EACH(entry, address, process_space(current), start, end)
        mapping_set_locked(entry, false);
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
        else if (region->locked || (advice == MADV_FREE && region->object))
            return -EINVAL;
        else
            space_drop_pages(space, from, to);
    }
    if (advice > MADV_WILLNEED)
        pagetable_trim(space->directory, start, MIN(end, USER_END));
    regions_merge(&space->regions, start, end);
    return 0;
}

/* As on Linux, holes in the range give ENOMEM, but the rest is still advised. */
SYSCALL(madvise)
{
    bool about_dumps = arg[2] == MADV_DONTDUMP || arg[2] == MADV_DODUMP;
    vaddr_t start, end;

    if (page_range(arg[0], arg[1], &start, &end) == -EINVAL || start != arg[0] ||
        (arg[2] > MADV_DONTNEED && arg[2] != MADV_FREE && !about_dumps))
        return -EINVAL;
    if (start == end)
        return 0;

    int error = about_dumps ? 0 : advise(process_space(current), start, end, arg[2]);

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
