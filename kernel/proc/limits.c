/* The kernel's own limits, and what stands in for kernel/linux/limits.c if that is absent. */
#include "mm/calls/limits.h"

#include "kernel/fs/fs.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/calls/paging.h"
#include "mm/calls/usercopy.h"

uint32_t kernel_limit(uint32_t resource)
{
    if (resource == RLIMIT_STACK)
        return USER_STACK_LIMIT;
    if (resource == RLIMIT_NPROC)
        return USER_PROCESSES_MAX;
    if (resource == RLIMIT_NOFILE)
        return MAX_DESCRIPTORS;
    return resource == RLIMIT_MEMLOCK ? paging_lock_limit() * PAGE_SIZE : RLIMIT_NONE;
}

WEAK struct limit limit_get(UNUSED const struct process *process, uint32_t resource)
{
    return (struct limit){kernel_limit(resource), kernel_limit(resource)};
}

WEAK bool limits_allow(UNUSED const struct region *region, UNUSED uint32_t protection)
{
    return true;
}

WEAK bool limits_allow_locking(UNUSED uint32_t pages)
{
    return true;
}

SYSCALL(ugetrlimit)
{
    if (arg[0] >= RLIMIT_COUNT)
        return -EINVAL;

    struct limit limit = limit_get(current, arg[0]);

    return copy_to_user(arg[1], &limit, sizeof(limit));
}
