/* Clocks and sleeps as glibc asks for them. */
#include "kernel/linux/time.h"

#include "kernel/clock.h"
#include "kernel/lib/syscall.h"
#include "kernel/timer.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_clock_getres = 266,
    SYS_clock_nanosleep = 267,
    SYS_clock_gettime64 = 403,
    SYS_clock_getres_time64 = 406,
    SYS_clock_nanosleep_time64 = 407,
};

#define RESOLUTION 1000 /* nanoseconds */

struct timespec64 {
    int64_t seconds;
    int32_t nanoseconds, padding;
};

int time_from_user(uint64_t *nanoseconds, vaddr_t address, bool wide)
{
    struct timespec32 narrow;
    struct timespec64 time;

    if (wide ? copy_from_user(&time, address, sizeof(time))
             : copy_from_user(&narrow, address, sizeof(narrow)))
        return -EFAULT;
    if (!wide)
        time = (struct timespec64){narrow.seconds, narrow.nanoseconds, 0};
    if (time.seconds < 0 || (uint32_t)time.nanoseconds >= NS_PER_SECOND)
        return -EINVAL;
    *nanoseconds = MIN(time.seconds, UINT32_MAX) * NS_PER_SECOND + time.nanoseconds;
    return 0;
}

int time_to_user(vaddr_t address, uint64_t nanoseconds, bool wide)
{
    struct timespec32 narrow = to_timespec(nanoseconds);
    struct timespec64 time = {(int64_t)(nanoseconds / NS_PER_SECOND), narrow.nanoseconds, 0};

    return wide ? copy_to_user(address, &time, sizeof(time))
                : copy_to_user(address, &narrow, sizeof(narrow));
}

/* Nobody sets the clocks, so they keep their distance. The order of reading errs towards late. */
uint64_t time_as_deadline(uint32_t clock, uint64_t time)
{
    uint64_t now = clock_read(clock);

    return time > now ? clock_now() + (time - now) : 1;
}

SYSCALL(clock_gettime64)
{
    return arg[0] > CLOCK_BOOTTIME ? -EINVAL : time_to_user(arg[1], clock_read(arg[0]), true);
}

static int get_resolution(uint32_t clock, vaddr_t address, bool wide)
{
    if (clock > CLOCK_BOOTTIME)
        return -EINVAL;
    return address ? time_to_user(address, RESOLUTION, wide) : 0;
}

SYSCALL(clock_getres)
{
    return get_resolution(arg[0], arg[1], false);
}

SYSCALL(clock_getres_time64)
{
    return get_resolution(arg[0], arg[1], true);
}

static int sleep_by_clock(const uint32_t arg[6], bool wide)
{
    uint32_t clock = arg[0];
    bool absolute = arg[1] & TIMER_ABSTIME;
    uint64_t time;

    if (clock > CLOCK_BOOTTIME)
        return -EINVAL;
    if (clock != CLOCK_REALTIME && clock != CLOCK_MONOTONIC && clock != CLOCK_BOOTTIME)
        return -EOPNOTSUPP;

    int error = time_from_user(&time, arg[2], wide);

    if (error < 0)
        return error;

    uint64_t left =
        timer_sleep_until(absolute ? time_as_deadline(clock, time) : clock_now() + time);

    if (left && !absolute && arg[3] && time_to_user(arg[3], left, wide) < 0)
        return -EFAULT;
    return left ? -ENORESTART : 0;
}

SYSCALL(clock_nanosleep)
{
    return sleep_by_clock(arg, false);
}

SYSCALL(clock_nanosleep_time64)
{
    return sleep_by_clock(arg, true);
}
