#include "kernel/clock.h"

#include "drivers/pic.h"
#include "drivers/pit.h"
#include "drivers/rtc.h"
#include "kernel/block.h"
#include "kernel/lib/event.h"
#include "kernel/lib/syscall.h"
#include "kernel/lib/tunable.h"
#include "kernel/proc/scheduler.h"
#include "kernel/proc/signal.h"
#include "kernel/proc/working_set.h"
#include "kernel/timekeeper.h"
#include "mm/calls/usercopy.h"
#include "mm/pool.h"

#define NS_PER_SECOND 1000000000
#define NS_PER_TICK   (NS_PER_SECOND / TICKS_PER_SECOND)

enum {
    CLOCK_REALTIME,
    CLOCK_MONOTONIC,
    CLOCK_PROCESS_CPUTIME,
    CLOCK_THREAD_CPUTIME
};

struct timespec {
    int32_t seconds;
    int32_t nanoseconds;
};

static uint32_t heartbeat;
TUNABLE(heartbeat, "heartbeat", 0, 1);

uint64_t clock_ticks;

const struct timekeeper *timekeeper;
uint16_t timekeeper_slice;

static uint32_t boot_seconds;
static struct wait_queue sleepers = WAIT_QUEUE_INIT(sleepers, "time");

static void wake_those_due(void)
{
    PROCESS_FOR_EACH(process) {
        if (process->wake_tick == clock_ticks && process->state == PROCESS_SLEEPING)
            scheduler_make_ready(process);
        if (process->alarm_tick == clock_ticks)
            signal_send(process, SIGALRM);
    }
}

void clock_tick(void)
{
    clock_ticks++;
    scheduler_tick();
    wake_those_due();
    block_tick();
    pools_tick();
    working_sets_tick();
    NOTIFY(ticked);
}

void clock_init(void)
{
    if (heartbeat)
        rtc_start_heartbeat();
    if (timekeeper) {
        boot_seconds = timekeeper->start_clock();
        return;
    }
    boot_seconds = rtc_read();
    pit_start(TICKS_PER_SECOND);
    pic_register(IRQ_TIMER, clock_tick);
}

uint32_t clock_unix_seconds(void)
{
    return boot_seconds + clock_ticks / TICKS_PER_SECOND;
}

static struct timespec to_timespec(uint32_t start_seconds, uint64_t ticks)
{
    return (struct timespec){(int32_t)(start_seconds + ticks / TICKS_PER_SECOND),
                             (int32_t)(ticks % TICKS_PER_SECOND * NS_PER_TICK)};
}

SYSCALL(time)
{
    int32_t seconds = (int32_t)clock_unix_seconds();

    return arg[0] && copy_to_user(arg[0], &seconds, sizeof(seconds)) < 0 ? -EFAULT : seconds;
}

SYSCALL(gettimeofday)
{
    struct timespec now = to_timespec(boot_seconds, clock_ticks);
    int32_t time[2] = {now.seconds, now.nanoseconds / 1000};
    int32_t zone[2] = {0, 0};

    if (arg[0] && copy_to_user(arg[0], time, sizeof(time)) < 0)
        return -EFAULT;
    return arg[1] ? copy_to_user(arg[1], zone, sizeof(zone)) : 0;
}

SYSCALL(clock_gettime)
{
    struct timespec now;

    if (arg[0] == CLOCK_REALTIME)
        now = to_timespec(boot_seconds, clock_ticks);
    else if (arg[0] == CLOCK_MONOTONIC)
        now = to_timespec(0, clock_ticks);
    else if (arg[0] == CLOCK_PROCESS_CPUTIME || arg[0] == CLOCK_THREAD_CPUTIME)
        now = to_timespec(0, current->usage.ticks);
    else
        return -EINVAL;
    return copy_to_user(arg[1], &now, sizeof(now));
}

/* Only a fatal signal can cut a sleep short, so nobody is left to ask for the time remaining. */
SYSCALL(nanosleep)
{
    struct timespec time;

    if (copy_from_user(&time, arg[0], sizeof(time)) < 0)
        return -EFAULT;
    if (time.seconds < 0 || time.nanoseconds < 0 || time.nanoseconds >= NS_PER_SECOND)
        return -EINVAL;
    if (time.seconds == 0 && time.nanoseconds == 0)
        return 0;

    /* One more, since the current tick is partly over. */
    current->wake_tick = clock_ticks + (uint64_t)time.seconds * TICKS_PER_SECOND +
                         DIV_ROUND_UP(time.nanoseconds, NS_PER_TICK) + 1;
    sleep_killable(&sleepers);
    current->wake_tick = 0;
    return 0;
}

SYSCALL(pause)
{
    sleep_killable(&sleepers);
    return -EINTR;
}

SYSCALL(alarm)
{
    uint64_t ticks_left = current->alarm_tick > clock_ticks ? current->alarm_tick - clock_ticks : 0;

    current->alarm_tick = arg[0] ? clock_ticks + (uint64_t)arg[0] * TICKS_PER_SECOND : 0;
    return (int32_t)DIV_ROUND_UP(ticks_left, TICKS_PER_SECOND);
}
