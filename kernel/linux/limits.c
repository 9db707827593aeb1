/* setrlimit and prlimit64, and holding a process to the limits on memory that it has set. */
#include "kernel/linux/limits.h"

#include "kernel/lib/event.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/calls/usercopy.h"
#include "mm/space.h"

enum {
    SYS_prlimit64 = 340
};

/*
 * Nothing would enforce a lower limit on these, so none can be set. Those on memory and
 * descriptors are enforced. The rest are on things that no process has, such as core files, or bind
 * nobody on Linux either.
 */
#define UNENFORCED (1 << RLIMIT_CPU | 1 << RLIMIT_FSIZE | 1 << RLIMIT_NPROC)

/* By place in the process table. */
static struct {
    uint32_t chosen; /* a bit for each that has been set; the others are the kernel's own */
    struct limit of[RLIMIT_COUNT];
} limits[PROCESS_SLOTS];

struct limit limit_get(const struct process *process, uint32_t resource)
{
    if (limits[process - processes].chosen & 1 << resource)
        return limits[process - processes].of[resource];
    return (struct limit){kernel_limit(resource), kernel_limit(resource)};
}

/* Everyone is root, and so may raise a hard limit again. */
static int limit_set(const struct process *process, uint32_t resource, struct limit limit)
{
    if (resource >= RLIMIT_COUNT || limit.soft > limit.hard)
        return -EINVAL;
    if (limit.hard > kernel_limit(resource))
        return -EPERM;
    if ((UNENFORCED & 1 << resource) && limit.soft != kernel_limit(resource))
        return -EINVAL;
    limits[process - processes].of[resource] = limit;
    limits[process - processes].chosen |= 1 << resource;
    return 0;
}

static void inherit(const struct process *child)
{
    limits[child - processes] = limits[current - processes];
}

static void start(void)
{
    LISTEN(forked, inherit);
}
OBSERVER(start);

static uint32_t pages_in(vaddr_t start, vaddr_t end, uint32_t resource)
{
    uint32_t pages = 0;

    REGION_FOR_EACH(region, &current->space->regions, start, end) {
        if (resource == RLIMIT_AS || region_is_data(region))
            pages += (MIN(end, region->end) - MAX(start, region->start)) / PAGE_SIZE;
    }
    return pages;
}

/* A process that is over a limit keeps what it has, and only cannot grow. */
static bool within(uint32_t resource, const struct region *region)
{
    if (process_limit(resource) == RLIMIT_NONE)
        return true;

    uint32_t growth = region_pages(region) - pages_in(region->start, region->end, resource);

    return growth == 0 ||
           pages_in(0, USER_END, resource) + growth <= process_limit(resource) / PAGE_SIZE;
}

bool limits_allow(const struct region *region, uint32_t protection)
{
    struct region wanted = *region;

    wanted.protection = protection;
    return within(RLIMIT_AS, region) && (!region_is_data(&wanted) || within(RLIMIT_DATA, region));
}

/* Its own locks need counting only if everyone's together would pass its limit. */
bool limits_allow_locking(uint32_t pages)
{
    uint32_t limit = process_limit(RLIMIT_MEMLOCK) / PAGE_SIZE;

    return pages == 0 || pages_locked + pages <= limit ||
           space_locked_pages(current->space, 0, USER_END) + pages <= limit;
}

/* The usual limit is space_grow_stack's to keep. fork and exec add stacks too, to other spaces. */
bool regions_allow_stack(const struct regions *regions, const struct region *growth)
{
    uint32_t limit = process_limit(RLIMIT_STACK);

    if (!current->space || regions != &current->space->regions)
        return true;
    if ((limit < USER_STACK_LIMIT && USER_END - growth->start > limit) ||
        !within(RLIMIT_AS, growth))
        return false;
    locks_note_growth(growth);
    return true;
}

SYSCALL(setrlimit)
{
    struct limit limit;

    return copy_from_user(&limit, arg[1], sizeof(limit)) ?: limit_set(current, arg[0], limit);
}

static uint64_t widen(uint32_t limit)
{
    return limit == RLIMIT_NONE ? UINT64_MAX : limit;
}

SYSCALL(prlimit64)
{
    uint64_t wanted[2];

    if (arg[2] && copy_from_user(wanted, arg[2], sizeof(wanted)) < 0)
        return -EFAULT;

    struct process *process = arg[0] ? process_find((int)arg[0]) : current;

    if (!process)
        return -ESRCH;
    if (arg[1] >= RLIMIT_COUNT)
        return -EINVAL;

    struct limit old = limit_get(process, arg[1]);
    uint64_t answer[2] = {widen(old.soft), widen(old.hard)};
    int error = 0;

    if (arg[2])
        error = limit_set(process, arg[1],
                          (struct limit){MIN(wanted[0], RLIMIT_NONE), MIN(wanted[1], RLIMIT_NONE)});
    return error == 0 && arg[3] ? copy_to_user(arg[3], answer, sizeof(answer)) : error;
}
