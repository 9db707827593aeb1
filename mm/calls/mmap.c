/* System calls that change what an address space holds: brk, mmap, munmap and mprotect. */
#include "kernel/lib/syscall.h"
#include "kernel/proc/current.h"
#include "mm/anonymous.h"
#include "mm/calls/files.h"
#include "mm/calls/limits.h"
#include "mm/calls/paging.h"
#include "mm/calls/usercopy.h"
#include "mm/mapping.h"
#include "mm/reserve.h"
#include "mm/space.h"

#define PROT_ALL       (PROT_READ | PROT_WRITE | PROT_EXEC)
#define PROT_SEM       8          /* allowed, and means nothing */
#define PROT_GROWSDOWN 0x01000000 /* from the bottom of the stack, wherever that is by now */

#define MAP_SHARED          0x000001
#define MAP_PRIVATE         0x000002
#define MAP_SHARED_VALIDATE 0x000003
#define MAP_TYPE            0x00000f
#define MAP_FIXED           0x000010
#define MAP_ANONYMOUS       0x000020
#define MAP_LOCKED          0x002000
#define MAP_POPULATE        0x008000
#define MAP_FIXED_NOREPLACE 0x100000

struct map_request {
    vaddr_t address;
    uint32_t length, protection, flags;
    int descriptor;
    uint32_t first_index;
};

/* Returns 0 or -errno. The answer holds until a sleep. */
static int check_limits(const struct region *region)
{
    if (region->locked && !paging_may_lock(region->start, region->end))
        return -EAGAIN;
    return limits_allow(region, region->protection) ? 0 : -ENOMEM;
}

/* Failure is reported by returning the old break. May sleep. */
SYSCALL(brk)
{
    struct space *space = process_space(current);
    vaddr_t wanted = arg[0];
    struct region growth = {
        .start = page_ceiling(space->brk),
        .end = page_ceiling(wanted),
        .kind = REGION_HEAP,
        .protection = PROT_READ | PROT_WRITE,
        .locked = space->locks_new_regions,
    };
    int error = 0;

    if (wanted < space->heap_start || wanted > USER_END - USER_STACK_LIMIT)
        error = -ENOMEM;
    else if (growth.end < growth.start)
        error = space_unmap(space, growth.end, growth.start);
    else if (region_first_in(&space->regions, growth.start, growth.end))
        error = -EEXIST;
    else if (growth.end > growth.start)
        error = check_limits(&growth) ?: space_map(space, &growth);
    if (error == 0 && growth.locked)
        paging_populate(growth.start, growth.end);
    if (error == 0)
        space->brk = wanted;
    return (int32_t)space->brk;
}

static int choose_place(const struct map_request *request, struct region *region)
{
    struct regions *regions = &process_space(current)->regions;
    uint32_t size = page_ceiling(request->length);
    vaddr_t start = page_floor(request->address);

    if (request->length > USER_END)
        return -ENOMEM;
    if (request->flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) {
        if (!user_range_valid(request->address, size))
            return -ENOMEM;
        if (start != request->address)
            return -EINVAL;
        if (start < USER_START)
            return -EPERM;
        if ((request->flags & MAP_FIXED_NOREPLACE) && region_first_in(regions, start, start + size))
            return -EEXIST;
    } else if (start < USER_START || (uint64_t)start + size > USER_END - USER_STACK_LIMIT ||
               region_first_in(regions, start, start + size)) {
        start = regions_find_gap(regions, size);
        if (!start)
            return -ENOMEM;
    }
    region->start = start;
    region->end = start + size;
    return 0;
}

/*
 * Give the region the requested file, with a reference for the caller. Returns 0 or -errno, such as
 * -EACCES for a right that the descriptor lacks, or -EOVERFLOW if its indices would wrap round.
 */
static int attach_file(const struct map_request *request, struct region *region)
{
    /* Lab: mmap */
    bool writable;
    int error = fs_object_to_map(request->descriptor, &region->object, &writable);

    if (error < 0)
        return error;
    if (request->first_index > UINT32_MAX - region_pages(region))
        return -EOVERFLOW;
    region->first_index = request->first_index;
    region->never_writable = region->shared && !writable;
    if (region->never_writable && (region->protection & PROT_WRITE))
        return -EACCES;
    object_get(region->object);
    return 0;
}

/* Give the region its object, if it needs one, with a reference for the caller. */
static int choose_origin(const struct map_request *request, struct region *region)
{
    if (!(request->flags & MAP_ANONYMOUS))
        return attach_file(request, region);
    region->object = region->shared ? anonymous_create(region->end - region->start) : NULL;
    return region->shared && !region->object ? -ENOMEM : 0;
}

static int32_t map(const struct map_request *request)
{
    uint32_t type = request->flags & MAP_TYPE;
    bool anonymous = request->flags & MAP_ANONYMOUS;
    struct region region = {
        .protection = request->protection & PROT_ALL,
        .shared = type != MAP_PRIVATE,
        .locked = (request->flags & MAP_LOCKED) || process_space(current)->locks_new_regions,
    };

    if (request->length == 0 ||
        (type != MAP_PRIVATE && type != MAP_SHARED && (type != MAP_SHARED_VALIDATE || anonymous)))
        return -EINVAL;

    int error = choose_place(request, &region) ?: check_limits(&region);

    if (error == 0)
        error = choose_origin(request, &region);
    if (error < 0)
        return error;
    if (region.shared && !anonymous)
        region.object->watches_stores = true;
    error = space_map(process_space(current), &region);
    if (region.object)
        object_put(region.object);
    if (error < 0)
        return error;
    if (region.locked || (request->flags & MAP_POPULATE))
        paging_populate(region.start, region.end);
    return (int32_t)region.start;
}

SYSCALL(mmap2)
{
    struct map_request request = {arg[0], arg[1], arg[2], arg[3], (int)arg[4], arg[5]};
    bool writing = (request.flags & MAP_SHARED) && (request.protection & PROT_WRITE);

    if (fs_maps_as_zeros(request.descriptor, writing))
        request.flags |= MAP_ANONYMOUS;
    return map(&request);
}

/* The old call takes its six arguments from memory, and its offset in bytes. */
SYSCALL(mmap)
{
    uint32_t arguments[6];

    if (copy_from_user(arguments, arg[0], sizeof(arguments)) < 0)
        return -EFAULT;
    if (page_offset(arguments[5]) != 0)
        return -EINVAL;
    arguments[5] /= PAGE_SIZE;
    reclaim_for_kernel(0);
    return sys_mmap2(arguments);
}

SYSCALL(munmap)
{
    if (page_offset(arg[0]) != 0 || arg[1] == 0 || !user_range_valid(arg[0], arg[1]))
        return -EINVAL;
    return space_unmap(process_space(current), arg[0], page_ceiling(arg[0] + arg[1]));
}

/* Rights are taken from the entries at once. New ones are handed out by the next fault. */
static void protect(struct space *space, struct region *region, uint32_t protection)
{
    region->protection = protection;
    ENTRY_FOR_EACH(entry, address, space, region->start, region->end) {
        if (pte_has_frame(*entry) && !region_allows(region, ACCESS_WRITE))
            mapping_forbid_writes(space, address, entry);
        if (pte_has_frame(*entry) && !region_allows(region, ACCESS_READ))
            mapping_hide(space, address, entry);
    }
}

/* As on Linux, the regions before a hole or a refusal have changed by the time of the error. */
SYSCALL(mprotect)
{
    struct space *space = process_space(current);
    vaddr_t start = arg[0];
    vaddr_t end = page_ceiling(start + arg[1]);

    if (page_offset(start) != 0)
        return -EINVAL;
    if (arg[1] == 0)
        return 0;
    if (arg[2] & ~(PROT_ALL | PROT_SEM | PROT_GROWSDOWN))
        return -EINVAL;
    if (!user_range_valid(start, arg[1]))
        return -ENOMEM;
    if (arg[2] & PROT_GROWSDOWN) {
        const struct region *lowest = region_first_in(&space->regions, start, end);

        if (!lowest || lowest->kind != REGION_STACK)
            return lowest ? -EINVAL : -ENOMEM;
        start = lowest->start;
    }

    int error = regions_isolate(&space->regions, start, end);

    for (vaddr_t next = start; next < end && error == 0;) {
        struct region *region = region_find(&space->regions, next);

        if (!region || !limits_allow(region, arg[2])) {
            error = -ENOMEM;
        } else if (region->never_writable && (arg[2] & PROT_WRITE)) {
            error = -EACCES;
        } else {
            protect(space, region, arg[2] & PROT_ALL);
            next = region->end;
        }
    }
    regions_merge(&space->regions, start, end);
    return error;
}
