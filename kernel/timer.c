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

SYSCALL(pause)
{
    timer_sleep_until(UINT64_MAX);
    return -ENORESTART;
}

/* Returns what was left of the last alarm, to the nearest second, but 0 only if there was none. */
SYSCALL(alarm)
{
    uint64_t now = clock_now();
    uint32_t seconds_left = 0;

    wake_those_due(now); /* it is too late to cancel one that only waits for the next tick */
    if (current->alarm_time)
        seconds_left = MAX((current->alarm_time - now + NS_PER_SECOND / 2) / NS_PER_SECOND, 1);
    current->alarm_time = arg[0] ? now + arg[0] * NS_PER_SECOND : 0;
    current->alarm_interval = 0;
    return (int32_t)seconds_left;
}
