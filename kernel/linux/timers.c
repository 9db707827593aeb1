/* Timers that send signals: setitimer's, which is the alarm of kernel/timer.c, and POSIX's. */
#include "kernel/clock.h"
#include "kernel/lib/event.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/time.h"
#include "kernel/proc/signal.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_timer_create = 259,
    SYS_timer_settime = 260,
    SYS_timer_gettime = 261,
    SYS_timer_getoverrun = 262,
    SYS_timer_delete = 263,
    SYS_timer_gettime64 = 408,
    SYS_timer_settime64 = 409,
};

#define ITIMER_REAL  0
#define SIGEV_SIGNAL 0
#define SIGEV_NONE   1
#define SI_TIMER     (-2)

#define TIMERS_MAX 64 /* of all processes together */

/* Linux's struct itimerval: seconds and microseconds. */
struct alarm_setting {
    int32_t interval[2], left[2];
};

/* Its id is its place in the table. */
static struct timer {
    struct process *owner; /* NULL if the place is free */
    uint32_t clock;
    int signal, value;      /* the signal is 0 if it sends none */
    uint64_t end, interval; /* the end is by clock_now, or 0 */
    uint32_t overruns;      /* how many more ends its last signal stands for */
} timers[TIMERS_MAX];

/* 0 only if the timer is not set. One that is due waits for the next tick. */
static uint64_t time_left(uint64_t end)
{
    uint64_t now = clock_now();

    return end ? MAX(end, now + NS_PER_MICROSECOND) - now : 0;
}

static struct alarm_setting get_alarm(void)
{
    struct timespec32 left = to_timespec(time_left(current->alarm_time));
    struct timespec32 interval = to_timespec(current->alarm_interval);

    return (struct alarm_setting){{interval.seconds, interval.nanoseconds / NS_PER_MICROSECOND},
                                  {left.seconds, left.nanoseconds / NS_PER_MICROSECOND}};
}

SYSCALL(getitimer)
{
    struct alarm_setting setting = get_alarm();

    return arg[0] == ITIMER_REAL ? copy_to_user(arg[1], &setting, sizeof(setting)) : -EINVAL;
}

/* In nanoseconds, or negative if it is no time. */
static int64_t from_timeval(const int32_t time[2])
{
    int64_t fraction = (int64_t)(uint32_t)time[1] * NS_PER_MICROSECOND;

    return fraction < (int64_t)NS_PER_SECOND ? time[0] * (int64_t)NS_PER_SECOND + fraction : -1;
}

SYSCALL(setitimer)
{
    struct alarm_setting wanted = {0};

    if (arg[1] && copy_from_user(&wanted, arg[1], sizeof(wanted)) < 0)
        return -EFAULT;

    struct alarm_setting old = get_alarm();
    int64_t delay = from_timeval(wanted.left), interval = from_timeval(wanted.interval);

    if (arg[0] != ITIMER_REAL || delay < 0 || interval < 0)
        return -EINVAL;
    current->alarm_time = delay ? clock_now() + delay : 0;
    current->alarm_interval = delay ? interval : 0;
    return arg[2] ? copy_to_user(arg[2], &old, sizeof(old)) : 0;
}

static void expire(struct timer *timer, uint64_t now)
{
    uint64_t ends = timer->interval ? (now - timer->end) / timer->interval + 1 : 1;
    bool pending = timer->signal && (timer->owner->signals.pending & signal_bit(timer->signal));

    timer->end = timer->interval ? timer->end + ends * timer->interval : 0;
    timer->overruns = MIN(pending ? timer->overruns + ends : ends - 1, INT32_MAX);
    signal_post(timer->owner, timer->signal,
                (struct signal_cause){SI_TIMER, timer - timers, timer->value});
}

static void expire_those_due(void)
{
    uint64_t now = clock_now();

    for (struct timer *timer = timers; timer < timers + TIMERS_MAX; timer++)
        if (timer->end && timer->end <= now)
            expire(timer, now);
}

static void delete_all(void)
{
    for (struct timer *timer = timers; timer < timers + TIMERS_MAX; timer++)
        if (timer->owner == current)
            *timer = (struct timer){0};
}

static void delete_at_exit(UNUSED int status)
{
    delete_all();
}

static void start(void)
{
    LISTEN(ticked, expire_those_due);
    LISTEN(space_replaced, delete_all);
    LISTEN(exited, delete_at_exit);
}
OBSERVER(start);

static struct timer *find(uint32_t id)
{
    return id < TIMERS_MAX && timers[id].owner == current ? &timers[id] : NULL;
}

SYSCALL(timer_create)
{
    struct {
        int value, signal, how;
    } event = {0, SIGALRM, SIGEV_SIGNAL};
    int id = 0;

    if (arg[1] && copy_from_user(&event, arg[1], sizeof(event)) < 0)
        return -EFAULT;
    if (event.how == SIGEV_NONE)
        event.signal = 0;
    else if (event.how != SIGEV_SIGNAL || event.signal < 1 || event.signal > SIGNAL_MAX)
        return -EINVAL;
    if (arg[0] != CLOCK_REALTIME && arg[0] != CLOCK_MONOTONIC && arg[0] != CLOCK_BOOTTIME)
        return arg[0] > CLOCK_BOOTTIME ? -EINVAL : -EOPNOTSUPP;
    while (timers[id].owner)
        if (++id == TIMERS_MAX)
            return -EAGAIN;
    timers[id] = (struct timer){.owner = current,
                                .clock = arg[0],
                                .signal = event.signal,
                                .value = arg[1] ? event.value : id};

    int error = copy_to_user(arg[2], &id, sizeof(id));

    if (error < 0)
        timers[id].owner = NULL;
    return error;
}

/* A setting is two times: the interval, and then what is left. */
static vaddr_t second_time(vaddr_t setting, bool wide)
{
    return setting + sizeof(struct timespec32) * (wide ? 2 : 1);
}

static int get_time(const struct timer *timer, vaddr_t setting, bool wide)
{
    if (!timer)
        return -EINVAL;
    return time_to_user(setting, timer->interval, wide)
               ?: time_to_user(second_time(setting, wide), time_left(timer->end), wide);
}

static int set_time(const uint32_t arg[6], bool wide)
{
    struct timer *timer = find(arg[0]);
    uint64_t interval = 0, time = 0;

    if (!timer || !arg[2])
        return -EINVAL;

    int error = time_from_user(&interval, arg[2], wide)
                    ?: time_from_user(&time, second_time(arg[2], wide), wide);

    if (error < 0)
        return error;

    struct timer old = *timer;

    if (time == 0)
        timer->end = 0;
    else if (arg[1] & TIMER_ABSTIME)
        timer->end = MAX(time_as_deadline(timer->clock, time), clock_now());
    else
        timer->end = clock_now() + time;
    timer->interval = time ? interval : 0;
    timer->overruns = 0;
    return arg[3] ? get_time(&old, arg[3], wide) : 0;
}

SYSCALL(timer_settime)
{
    return set_time(arg, false);
}

SYSCALL(timer_settime64)
{
    return set_time(arg, true);
}

SYSCALL(timer_gettime)
{
    return get_time(find(arg[0]), arg[1], false);
}

SYSCALL(timer_gettime64)
{
    return get_time(find(arg[0]), arg[1], true);
}

SYSCALL(timer_getoverrun)
{
    return find(arg[0]) ? (int32_t)timers[arg[0]].overruns : -EINVAL;
}

SYSCALL(timer_delete)
{
    if (!find(arg[0]))
        return -EINVAL;
    timers[arg[0]] = (struct timer){0};
    return 0;
}
