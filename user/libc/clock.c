/* Clocks and sleeping. The kernel's seconds have 32 bits and newlib's 64; the clock ids differ. */
#include "user/libc/port.h"

#include <limits.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/times.h>
#include <time.h>
#include <unistd.h>

enum {
    MICROSECONDS = 1000000,
    NANOSECONDS = 1000000000
};
enum {
    LINUX_CLOCK_REALTIME,
    LINUX_CLOCK_MONOTONIC,
    LINUX_CLOCK_PROCESS_CPUTIME
};

static int clock_to_linux(clockid_t clock)
{
    switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
        return LINUX_CLOCK_REALTIME;
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_BOOTTIME:
        return LINUX_CLOCK_MONOTONIC;
    case CLOCK_PROCESS_CPUTIME_ID:
    case CLOCK_THREAD_CPUTIME_ID:
        return LINUX_CLOCK_PROCESS_CPUTIME;
    default:
        return fail(EINVAL);
    }
}

int _clock_gettime(clockid_t clock, struct timespec *now)
{
    int id = clock_to_linux(clock);
    struct linux_time raw;

    if (id < 0 || SYSCALL(clock_gettime, id, &raw) < 0)
        return -1;
    *now = (struct timespec){raw.seconds, raw.fraction};
    return 0;
}
PUBLISH(clock_gettime);

PUBLIC int clock_getres(clockid_t clock, struct timespec *resolution)
{
    if (clock_to_linux(clock) < 0)
        return -1;
    if (resolution)
        *resolution = (struct timespec){0, NANOSECONDS / MICROSECONDS};
    return 0;
}

PUBLIC int timespec_get(struct timespec *now, int base)
{
    return base == TIME_UTC && _clock_gettime(CLOCK_REALTIME, now) == 0 ? base : 0;
}

int _gettimeofday(struct timeval *now, void *zone)
{
    struct linux_time raw;

    if (SYSCALL(gettimeofday, &raw, zone) < 0)
        return -1;
    if (now)
        *now = (struct timeval){raw.seconds, raw.fraction};
    return 0;
}
PUBLISH(gettimeofday);

/* In ticks of 1 / CLK_TCK seconds. The structure is the same on both sides. */
clock_t _times(struct tms *spent)
{
    return SYSCALL(times, spent);
}
PUBLISH(times);

/* newlib's own would return ticks, and add the children's. */
PUBLIC clock_t clock(void)
{
    struct rusage usage;

    if (_getrusage(RUSAGE_SELF, &usage) < 0)
        return -1;
    return (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * MICROSECONDS + usage.ru_utime.tv_usec +
           usage.ru_stime.tv_usec;
}

/* No signal interrupts a sleep and lets the process live, so no time is ever left over. */
int _nanosleep(const struct timespec *duration, struct timespec *remaining)
{
    (void)remaining;
    if (duration->tv_sec < 0)
        return fail(EINVAL);

    struct linux_time raw = {duration->tv_sec > LONG_MAX ? LONG_MAX : duration->tv_sec,
                             duration->tv_nsec};

    return SYSCALL(nanosleep, &raw, NULL);
}
PUBLISH(nanosleep);

PUBLIC int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time,
                           struct timespec *remaining)
{
    struct timespec now, duration = *time;

    if (_clock_gettime(clock, &now) < 0)
        return errno;
    if (flags & TIMER_ABSTIME) {
        timespecsub(time, &now, &duration);
        if (duration.tv_sec < 0)
            return 0;
    }
    return _nanosleep(&duration, remaining) < 0 ? errno : 0;
}

PUBLIC int usleep(useconds_t duration)
{
    return _nanosleep(&(struct timespec){duration / MICROSECONDS, duration % MICROSECONDS * 1000},
                      NULL);
}

PUBLIC unsigned sleep(unsigned seconds)
{
    _nanosleep(&(struct timespec){seconds, 0}, NULL);
    return 0;
}
