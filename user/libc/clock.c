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

static struct linux_time to_linux_time(time_t seconds, long fraction)
{
    return (struct linux_time){seconds < 0          ? -1
                               : seconds > LONG_MAX ? LONG_MAX
                                                    : seconds,
                               fraction};
}

int _nanosleep(const struct timespec *duration, struct timespec *remaining)
{
    struct linux_time raw = to_linux_time(duration->tv_sec, duration->tv_nsec);

    if (SYSCALL(nanosleep, &raw, &raw) == 0)
        return 0;
    if (remaining && errno == EINTR)
        *remaining = (struct timespec){raw.seconds, raw.fraction};
    return -1;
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
    return _nanosleep(&duration, flags & TIMER_ABSTIME ? NULL : remaining) < 0 ? errno : 0;
}

PUBLIC int usleep(useconds_t duration)
{
    return _nanosleep(&(struct timespec){duration / MICROSECONDS, duration % MICROSECONDS * 1000},
                      NULL);
}

PUBLIC unsigned sleep(unsigned seconds)
{
    struct timespec time = {seconds, 0};

    return _nanosleep(&time, &time) < 0 ? time.tv_sec : 0;
}

static void timer_from_linux(struct itimerval *timer, const struct linux_time raw[2])
{
    timer->it_interval = (struct timeval){raw[0].seconds, raw[0].fraction};
    timer->it_value = (struct timeval){raw[1].seconds, raw[1].fraction};
}

PUBLIC int getitimer(int which, struct itimerval *timer)
{
    struct linux_time raw[2];

    if (SYSCALL(getitimer, which, raw) < 0)
        return -1;
    timer_from_linux(timer, raw);
    return 0;
}

int _setitimer(int which, const struct itimerval *timer, struct itimerval *previous)
{
    struct linux_time raw[2] = {
        to_linux_time(timer->it_interval.tv_sec, timer->it_interval.tv_usec),
        to_linux_time(timer->it_value.tv_sec, timer->it_value.tv_usec),
    };

    if (SYSCALL(setitimer, which, raw, raw) < 0)
        return -1;
    if (previous)
        timer_from_linux(previous, raw);
    return 0;
}
PUBLISH(setitimer);

PUBLIC useconds_t ualarm(useconds_t delay, useconds_t interval)
{
    struct itimerval timer = {{0, interval}, {0, delay}};

    if (_setitimer(ITIMER_REAL, &timer, &timer) < 0)
        return -1;
    return timer.it_value.tv_sec * MICROSECONDS + timer.it_value.tv_usec;
}
