/* The clocks agree with each other and with the time-stamp counter, however slow the host is. */
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/times.h>
#include <time.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define MILLISECOND 1000000LL
#define TICK        (10 * MILLISECOND)
#define SECOND      (1000 * MILLISECOND)

/* `middle` lies between two readings of `outer`, if that is rounded down to whole units too. */
#define CHECK_BETWEEN(outer, middle, unit)                                                         \
    ({                                                                                             \
        long long before = (outer) / (unit), value = (middle), after = (outer) / (unit);           \
        if (value < before || value > after)                                                       \
            FAIL("%s is %lld, not from %lld to %lld", #middle, value, before, after);              \
    })

static long long now(clockid_t clock)
{
    struct timespec time;

    CHECK_EQUAL(clock_gettime(clock, &time), 0);
    return time.tv_sec * SECOND + time.tv_nsec;
}

static long long cpu_time(void)
{
    return now(CLOCK_PROCESS_CPUTIME_ID);
}

static long long microseconds(struct timeval time)
{
    return time.tv_sec * 1000000LL + time.tv_usec;
}

static long long time_of_day(void)
{
    struct timeval time;

    CHECK_EQUAL(gettimeofday(&time, NULL), 0);
    return microseconds(time);
}

static long long used_by(int who)
{
    struct rusage usage;

    CHECK_EQUAL(getrusage(who, &usage), 0);
    return microseconds(usage.ru_utime) + microseconds(usage.ru_stime);
}

static void rest(long long nanoseconds)
{
    CHECK_EQUAL(nanosleep(&(struct timespec){nanoseconds / SECOND, nanoseconds % SECOND}, NULL), 0);
}

static void steps_are_fine_and_forward(void)
{
    const clockid_t clocks[] = {CLOCK_MONOTONIC, CLOCK_REALTIME, CLOCK_PROCESS_CPUTIME_ID};

    for (size_t i = 0; i < COUNT_OF(clocks); i++) {
        long long last = now(clocks[i]), step = TICK;

        for (int n = 0; n < 1000 || step == 0 || step >= MILLISECOND; n++) {
            step = now(clocks[i]) - last;
            last += step;
            CHECK(step >= 0 && n < 100000);
        }
    }
}

/* What the clock and the counter gained over some work. */
struct span {
    long long nanoseconds, cpu_time;
    double fewest_cycles, most_cycles;
};

static struct span measure(void (*work)(void))
{
    uint64_t first = __builtin_ia32_rdtsc();
    long long start = now(CLOCK_MONOTONIC), cpu_start = cpu_time();
    uint64_t second = __builtin_ia32_rdtsc();

    work();

    uint64_t third = __builtin_ia32_rdtsc();
    long long cpu_end = cpu_time(), end = now(CLOCK_MONOTONIC);

    return (struct span){end - start, cpu_end - cpu_start, third - second,
                         __builtin_ia32_rdtsc() - first};
}

static void nap(void)
{
    rest(10 * TICK);
}

/* One call that never sleeps, and lasts for more than a tick. */
static void populate(void)
{
    CHECK(mmap(NULL, 16 * MIB, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0) !=
          MAP_FAILED);
}

static void a_long_call_is_counted(void)
{
    struct span asleep = measure(nap), busy = measure(populate);

    CHECK(busy.nanoseconds >= 0.99 * busy.fewest_cycles * asleep.nanoseconds / asleep.most_cycles);
    CHECK(busy.nanoseconds <= 1.01 * busy.most_cycles * asleep.nanoseconds / asleep.fewest_cycles);
    CHECK(busy.cpu_time > 0 && busy.cpu_time <= busy.nanoseconds);
}

static void sleep_costs_no_cpu_time(void)
{
    struct span span;
    int tries = 0;

    do
        span = measure(nap);
    while (span.cpu_time > span.nanoseconds / 2 && ++tries < 20);
    CHECK(tries < 20);
}

static void no_sleep_is_short(void)
{
    for (long long length = 1; length < 3 * TICK; length = length * 3 + MILLISECOND) {
        long long start = now(CLOCK_MONOTONIC);

        rest(length);
        CHECK(now(CLOCK_MONOTONIC) - start >= length);
    }
}

static long long ticks_used(void)
{
    struct tms spent;

    times(&spent);
    return spent.tms_utime + spent.tms_stime;
}

static long long time_of_new_file(void)
{
    struct stat status;

    CHECK_EQUAL(fstat(create_file("new", 0, 0), &status), 0);
    return status.st_mtime;
}

static void the_calls_agree(void)
{
    populate();
    CHECK_BETWEEN(now(CLOCK_REALTIME), time_of_day(), 1000);
    CHECK_BETWEEN(now(CLOCK_REALTIME), syscall(SYS_time, NULL), SECOND);
    CHECK_BETWEEN(now(CLOCK_REALTIME), time_of_new_file(), SECOND);
    CHECK_BETWEEN(now(CLOCK_MONOTONIC), syscall(SYS_times, NULL), TICK);
    CHECK_BETWEEN(cpu_time(), used_by(RUSAGE_SELF), 1000);
    CHECK_BETWEEN(cpu_time(), ticks_used(), TICK);
}

static void a_childs_time_is_its_own(void)
{
    long long start = now(CLOCK_MONOTONIC), own = cpu_time();

    IN_CHILD(while (cpu_time() < 3 * TICK) continue);
    own = cpu_time() - own;
    CHECK(used_by(RUSAGE_CHILDREN) * 1000 >= 3 * TICK);
    CHECK(used_by(RUSAGE_CHILDREN) * 1000 + own <= now(CLOCK_MONOTONIC) - start);
}

static void every_clock_of_linux_answers(void)
{
    long time[2];

    for (int clock = 0; clock < 8; clock++)
        CHECK_EQUAL(syscall(SYS_clock_gettime, clock, time), 0);
    CHECK_FAILS(syscall(SYS_clock_gettime, 100, time), EINVAL);
}

static void alarm_rounds_to_the_nearest_second(void)
{
    long long start = now(CLOCK_MONOTONIC);

    CHECK_EQUAL(alarm(1000), 0);
    rest(55 * TICK);

    unsigned left = alarm(0);

    CHECK(left <= 999 && left >= 1000 - (now(CLOCK_MONOTONIC) - start + SECOND / 2) / SECOND);
    CHECK_EQUAL(alarm(0), 0);
}

static const struct test_case cases[] = {
    {CASE(steps_are_fine_and_forward)},
    {CASE(a_long_call_is_counted), .qemu_differs = "its counter is the host's, on any processor"},
    {CASE(sleep_costs_no_cpu_time)},
    {CASE(no_sleep_is_short)},
    {CASE(the_calls_agree), .qemu_differs = "Linux takes some of them from its last tick"},
    {CASE(a_childs_time_is_its_own), .qemu_differs = "it has several processors"},
    {CASE(every_clock_of_linux_answers)},
    {CASE(alarm_rounds_to_the_nearest_second)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
