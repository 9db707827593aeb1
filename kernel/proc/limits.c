#include "kernel/proc/limits.h"

#include "kernel/fs/fs.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/calls/limits.h"
#include "mm/calls/paging.h"
#include "mm/calls/usercopy.h"

/*
 * Nothing would enforce a lower limit on these, so none can be set. Those on memory and
 * descriptors are enforced. The rest are on things that no process has, such as core files, or bind
 * nobody on Linux either.
 */
#define UNENFORCED (1 << RLIMIT_CPU | 1 << RLIMIT_FSIZE | 1 << RLIMIT_NPROC)

static uint32_t kernel_limit(uint32_t resource)
{
    switch (resource) {
    case RLIMIT_STACK:
        return USER_STACK_LIMIT;
    case RLIMIT_NPROC:
        return USER_PROCESSES_MAX;
    case RLIMIT_NOFILE:
        return MAX_DESCRIPTORS;
    case RLIMIT_MEMLOCK:
        return paging_lock_limit() * PAGE_SIZE;
    default:
        return RLIMIT_NONE;
    }
}

struct limit limit_get(const struct process *process, uint32_t resource)
{
    if (process->limits.chosen & 1 << resource)
        return process->limits.of[resource];
    return (struct limit){kernel_limit(resource), kernel_limit(resource)};
}

/* Everyone is root, and so may raise a hard limit again. */
int limit_set(struct process *process, uint32_t resource, struct limit limit)
{
    if (resource >= RLIMIT_COUNT || limit.soft > limit.hard)
        return -EINVAL;
    if (limit.hard > kernel_limit(resource))
        return -EPERM;
    if ((UNENFORCED & 1 << resource) && limit.soft != kernel_limit(resource))
        return -EINVAL;
    process->limits.of[resource] = limit;
    process->limits.chosen |= 1 << resource;
    return 0;
}

uint32_t process_limit(uint32_t resource)
{
    return limit_get(current, resource).soft;
}

bool process_limits_stack(vaddr_t address)
{
    return current->limits.chosen && limits_stop_stack(address);
}

SYSCALL(ugetrlimit)
{
    if (arg[0] >= RLIMIT_COUNT)
        return -EINVAL;

    struct limit limit = limit_get(current, arg[0]);

    return copy_to_user(arg[1], &limit, sizeof(limit));
}

SYSCALL(setrlimit)
{
    struct limit limit;
    int error = copy_from_user(&limit, arg[1], sizeof(limit));

    return error < 0 ? error : limit_set(current, arg[0], limit);
}
