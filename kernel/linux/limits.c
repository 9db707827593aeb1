/* prlimit64, through which glibc gets and sets every limit. */
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_prlimit64 = 340
};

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
