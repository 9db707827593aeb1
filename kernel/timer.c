#include "kernel/timer.h"

#include "drivers/pic.h"
#include "drivers/pit.h"
#include "drivers/rtc.h"
#include "kernel/block.h"
#include "kernel/clock.h"
#include "kernel/lib/event.h"
#include "kernel/lib/syscall.h"
#include "kernel/lib/tunable.h"
#include "kernel/proc/scheduler.h"
#include "kernel/proc/signal.h"
#include "kernel/proc/working_set.h"
#include "kernel/timekeeper.h"
#include "mm/calls/usercopy.h"
#include "mm/pool.h"

#define ITIMER_REAL 0

/* Linux's struct itimerval: seconds and microseconds. */
struct alarm_setting {
    int32_t interval[2], left[2];
};

static uint32_t heartbeat;
TUNABLE(heartbeat, "heartbeat", 0, 1);

uint64_t clock_ticks;

const struct timekeeper *timekeeper;
uint16_t timekeeper_slice;

static struct wait_queue sleepers = WAIT_QUEUE_INIT(sleepers, "time");

static void wake_those_due(uint64_t now)
{
    PROCESS_FOR_EACH(process) {
        if (process->wake_time && process->wake_time <= now && process->state == PROCESS_SLEEPING)
            scheduler_make_ready(process);
        if (process->alarm_time && process->alarm_time <= now) {
            uint64_t interval = process->alarm_interval, late = now - process->alarm_time;

            process->alarm_time = interval ? now + interval - late % interval : 0;
            signal_send(process, SIGALRM);
        }
    }
}

void timer_tick(void)
{
    clock_ticks++;
    scheduler_tick();
    wake_those_due(clock_now());
    block_tick();
    pools_tick();
    working_sets_tick();
    NOTIFY(ticked);
}

void timer_init(void)
{
    if (heartbeat)
        rtc_start_heartbeat();
    if (timekeeper)
        return;
    pit_start(TICKS_PER_SECOND);
    pic_register(IRQ_TIMER, timer_tick);
}

uint64_t timer_sleep_until(uint64_t deadline)
{
    while (sleep_interruptible(&sleepers, MAX(deadline, 1)) == 0)
        continue;

    uint64_t now = clock_now();

    return deadline > now ? deadline - now : 0;
}

SYSCALL(nanosleep)
{
    struct timespec32 time;

    if (copy_from_user(&time, arg[0], sizeof(time)) < 0)
        return -EFAULT;
    if (time.seconds < 0 || (uint32_t)time.nanoseconds >= NS_PER_SECOND)
        return -EINVAL;

    uint64_t left =
        timer_sleep_until(clock_now() + time.seconds * NS_PER_SECOND + time.nanoseconds);

    time = to_timespec(left);
    if (left && arg[1] && copy_to_user(arg[1], &time, sizeof(time)) < 0)
        return -EFAULT;
    return left ? -ENORESTART : 0;
}

/* What is left of the alarm, which is 0 only if there is none. */
static uint64_t alarm_left(void)
{
    uint64_t now = clock_now();

    wake_those_due(now); /* it is too late to cancel one that only waits for the next tick */
    return current->alarm_time ? MAX(current->alarm_time - now, 1000) : 0;
}

static void set_alarm(uint64_t delay, uint64_t interval)
{
    current->alarm_time = delay ? clock_now() + delay : 0;
    current->alarm_interval = delay ? interval : 0;
}

SYSCALL(alarm)
{
    uint64_t left = alarm_left();

    set_alarm(arg[0] * NS_PER_SECOND, 0);
    return left ? (int32_t)MAX((left + NS_PER_SECOND / 2) / NS_PER_SECOND, 1) : 0;
}

static struct alarm_setting get_alarm(void)
{
    struct timespec32 left = to_timespec(alarm_left());
    struct timespec32 interval = to_timespec(current->alarm_interval);

    return (struct alarm_setting){{interval.seconds, interval.nanoseconds / 1000},
                                  {left.seconds, left.nanoseconds / 1000}};
}

SYSCALL(getitimer)
{
    struct alarm_setting setting = get_alarm();

    return arg[0] == ITIMER_REAL ? copy_to_user(arg[1], &setting, sizeof(setting)) : -EINVAL;
}

/* In nanoseconds, or negative if it is no time. */
static int64_t from_timeval(const int32_t time[2])
{
    return (uint32_t)time[1] < 1000000 ? (time[0] * 1000000LL + time[1]) * 1000 : -1;
}

SYSCALL(setitimer)
{
    struct alarm_setting wanted = {0};

    if (arg[1] && copy_from_user(&wanted, arg[1], sizeof(wanted)) < 0)
        return -EFAULT;
    if (arg[0] != ITIMER_REAL || from_timeval(wanted.left) < 0 || from_timeval(wanted.interval) < 0)
        return -EINVAL;

    struct alarm_setting old = get_alarm();

    set_alarm(from_timeval(wanted.left), from_timeval(wanted.interval));
    return arg[2] ? copy_to_user(arg[2], &old, sizeof(old)) : 0;
}
