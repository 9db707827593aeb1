#include "kernel/clock.h"

#include "drivers/rtc.h"
#include "drivers/tsc.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/scheduler.h"
#include "kernel/timekeeper.h"
#include "mm/calls/usercopy.h"

static uint32_t boot_seconds;

void clock_init(void)
{
    if (timekeeper) {
        boot_seconds = timekeeper->start_clock();
        return;
    }
    tsc_init();
    boot_seconds = rtc_read();
}

uint64_t clock_now(void)
{
    return timekeeper ? timekeeper->now() : tsc_nanoseconds();
}

static struct timespec32 since_1970(void)
{
    return to_timespec(clock_read(CLOCK_REALTIME));
}

uint32_t clock_unix_seconds(void)
{
    return since_1970().seconds;
}

SYSCALL(time)
{
    int32_t seconds = since_1970().seconds;

    return arg[0] && copy_to_user(arg[0], &seconds, sizeof(seconds)) < 0 ? -EFAULT : seconds;
}

SYSCALL(gettimeofday)
{
    struct timespec32 now = since_1970();
    int32_t time[2] = {now.seconds, now.nanoseconds / 1000};
    int32_t zone[2] = {0, 0};

    if (arg[0] && copy_to_user(arg[0], time, sizeof(time)) < 0)
        return -EFAULT;
    return arg[1] ? copy_to_user(arg[1], zone, sizeof(zone)) : 0;
}

uint64_t clock_read(uint32_t clock)
{
    if (clock == CLOCK_PROCESS_CPUTIME || clock == CLOCK_THREAD_CPUTIME)
        return scheduler_cpu_time(current);
    if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE)
        return boot_seconds * NS_PER_SECOND + clock_now();
    return clock_now();
}

SYSCALL(clock_gettime)
{
    struct timespec32 now = to_timespec(clock_read(arg[0]));

    return arg[0] > CLOCK_BOOTTIME ? -EINVAL : copy_to_user(arg[1], &now, sizeof(now));
}
