/* mremap: changing a mapping's size, or its place. */
#include "kernel/lib/syscall.h"
#include "kernel/proc/current.h"
#include "mm/calls/limits.h"
#include "mm/calls/paging.h"
#include "mm/calls/usercopy.h"
#include "mm/move.h"
#include "mm/reserve.h"

#define MREMAP_MAYMOVE 1
#define MREMAP_FIXED   2

/* Whether the limits let a region's kind of pages fill [start, end), which is free. 0 or -errno. */
static int check_growth(const struct region *region, vaddr_t start, vaddr_t end)
{
    struct region growth = *region;

    growth.start = start;
    growth.end = end;
    if (region->locked && !paging_may_lock(start, end))
        return -EAGAIN;
    return limits_allow(&growth, growth.protection) ? 0 : -ENOMEM;
}

/* What the region's pages from `from` on are like, as `size` bytes at `to`. */
static struct region moved_region(const struct region *region, vaddr_t from, vaddr_t to,
                                  uint32_t size)
{
    struct region moved = *region;

    moved.start = to;
    moved.end = to + size;
    moved.first_index = region_index(region, from);
    moved.zeros_from = region->zeros_from ? region->zeros_from - from + to : 0;
    moved.kind = region->object ? region->kind : REGION_MAPPED; /* no longer the heap or stack */
    return moved;
}

/* Take `kept` bytes at `from` to the free range at `to`, and extend them to `size`. May sleep. */
static int move(struct space *space, vaddr_t from, uint32_t kept, vaddr_t to, uint32_t size)
{
    struct regions *regions = &space->regions;
    int error = kept > 0 ? regions_isolate(regions, from, from + kept) : 0;
    struct region *region = region_find(regions, from);
    struct region moved = moved_region(region, from, to, size);
    int32_t locked = region->locked ? (int32_t)((size - kept) / PAGE_SIZE) : 0;

    if (error == 0)
        error = check_growth(region, to + kept, to + size);
    if (error == 0 && kept == 0)
        return space_map(space, &moved); /* a second view of a shared mapping */
    if (error == 0) {
        pages_locked += locked; /* before any sleep, while the check of the limit holds */
        error = space_move_pages(space, from, from + kept, to);
        if (error == 0)
            region_replace(regions, region, &moved);
        else
            pages_locked -= locked;
    }
    regions_merge(regions, from, from + kept);
    return error;
}

static int extend(struct space *space, struct region *region, vaddr_t end)
{
    struct region longer = *region;
    int error = check_growth(region, region->end, end);

    if (error < 0)
        return error;
    pages_locked += region->locked ? (int32_t)((end - region->end) / PAGE_SIZE) : 0;
    longer.end = end;
    region_replace(&space->regions, region, &longer);
    return 0;
}

static int move_over(struct space *space, vaddr_t from, uint32_t old_size, vaddr_t to,
                     uint32_t size)
{
    int error = to < USER_START ? -EPERM : space_unmap(space, to, to + size);

    if (error == 0 && size < old_size)
        error = space_unmap(space, from + size, from + old_size);
    if (error < 0)
        return error;
    reclaim_for_kernel(0);
    return region_find(&space->regions, from) ? move(space, from, MIN(old_size, size), to, size)
                                              : -EFAULT;
}

SYSCALL(mremap)
{
    struct space *space = process_space(current);
    vaddr_t from = arg[0], to = arg[4];
    uint32_t old_size = page_ceiling(arg[1]), size = page_ceiling(arg[2]), flags = arg[3];
    struct region *region = region_find(&space->regions, from);
    int error;

    if (flags > (MREMAP_MAYMOVE | MREMAP_FIXED) || flags == MREMAP_FIXED ||
        page_offset(from) != 0 || size == 0 || size > USER_END)
        return -EINVAL;
    if ((flags & MREMAP_FIXED) && (page_offset(to) != 0 || !user_range_valid(to, size) ||
                                   (to < (uint64_t)from + old_size && from < to + size)))
        return -EINVAL;
    if (!region)
        return -EFAULT;
    if (size < old_size && !user_range_valid(from, old_size))
        return -EINVAL;
    if (size <= old_size && !(flags & MREMAP_FIXED)) {
        error = size < old_size ? space_unmap(space, from + size, from + old_size) : 0;
        return error < 0 ? error : (int32_t)from;
    }
    if ((old_size == 0 && !region->shared) || region->pool)
        return -EINVAL;
    if (MIN(old_size, size) > region->end - from)
        return -EFAULT;
    if (region->object && region_index(region, from) > UINT32_MAX - size / PAGE_SIZE)
        return -EINVAL;

    if (flags & MREMAP_FIXED) {
        error = move_over(space, from, old_size, to, size);
    } else if ((uint64_t)from + size <= USER_END - USER_STACK_LIMIT &&
               !region_first_in(&space->regions, from + old_size, from + size)) {
        to = from;
        error = extend(space, region, from + size);
    } else {
        to = flags & MREMAP_MAYMOVE ? regions_find_gap(&space->regions, size) : 0;
        error = to ? move(space, from, old_size, to, size) : -ENOMEM;
    }
    if (error < 0)
        return error;
    if (size > old_size && region_find(&space->regions, to)->locked)
        paging_populate(to + old_size, to + size);
    return (int32_t)to;
}
