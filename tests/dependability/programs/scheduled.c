/* Programs whose course depends on timing, and which print it. Meant for 32 frames. */
#include <sched.h>
#include <sys/time.h>
#include <time.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define RIVALS 3
#define PAGES  24

static __attribute__((noinline)) void take_ticket(int *tickets, int page, int rival)
{
    printf("%c%d ", 'a' + rival, __sync_fetch_and_add(tickets + page * PAGE_WORDS, 1));
}

/* Shared, private and file pages, of which there are too many. Nobody runs long without a trap. */
static void compete(void)
{
    int *tickets = map_shared(PAGES);
    char *private = map_filled(PAGES, 0);
    char *file = map_file(create_file("data", PAGES, 0), PAGES, MAP_SHARED);

    for (int rival = 0; rival < RIVALS; rival++)
        SPAWN({
            for (int page = 0; page < PAGES; page++) {
                take_ticket(tickets, page, rival);
                poke(private + page * PAGE, peek(file + page * PAGE));
                poke(file + page * PAGE, rival);
            }
            printf("at %ld\n", (long)clock());
        });
    join_children();
}

static void compete_for_ever(void)
{
    for (;;)
        compete();
}

static __attribute__((noinline)) void tally(volatile int *calls)
{
    ++*calls;
}

/* No trap comes between the calls, however long a debugger stops at each. */
static void call_often(void)
{
    int *calls = map_shared(1);

    for (int rival = 0; rival < 2; rival++)
        SPAWN(while (*calls < 200) tally(calls));
    join_children();
    printf("at %ld\n", (long)clock());
}

/* Prints the size of each read, while others compete. */
static void read_input(void)
{
    char buffer[16];

    SPAWN(compete());
    for (int size; (size = read(STDIN_FILENO, buffer, sizeof(buffer))) > 0;)
        printf("read %d\n", size);
    join_children();
}

/* Each waits for the other without a trap, and counts how long. */
static void pass_a_flag(void)
{
    volatile int *turn = map_shared(1);

    for (int rival = 0; rival < 2; rival++)
        SPAWN({
            unsigned spins = 0;

            for (int round = 0; round < 20; round++, ++*turn)
                while (*turn % 2 != rival)
                    spins++;
            printf("spun %u times\n", spins);
        });
    join_children();
}

static void count_until_killed(void)
{
    volatile unsigned *count = map_shared(1);
    pid_t counter = SPAWN(for (;;) count[0]++);

    usleep(50000);
    stop(counter);
    printf("counted to %u\n", *count);
}

static void count_until_alarm(void)
{
    volatile unsigned *count = map_shared(1);

    CHECK_DIES(SIGALRM, alarm(1); for (;;) count[0]++);
    printf("counted to %u\n", *count);
}

/* An increment that is not atomic loses counts, if a process can be stopped at any instruction. */
static void compute(void)
{
    volatile unsigned *total = map_shared(1);

    for (int rival = 0; rival < RIVALS; rival++)
        SPAWN({
            for (int step = 0; step < 2000000; step++)
                ++*total;
            printf("%c ended at %u\n", 'a' + rival, *total);
        });
    join_children();
}

static void spin(void)
{
    pass_a_flag();
    count_until_killed();
    compute();
}

/* While their parent reads a file, two children count their turns. Only one has it mapped. */
static void share_or_stand_by(void)
{
    volatile unsigned *turns = map_shared(1);
    char *file = map_file(create_file("data", MANY_PAGES, 0), MANY_PAGES, MAP_SHARED);

    push_out();
    pid_t sharer = SPAWN(for (;; turns[0]++) sched_yield());
    pid_t bystander = SPAWN(for (unmap(file, MANY_PAGES);; turns[1]++) sched_yield());

    CHECK_PAGES(file, MANY_PAGES, 0);
    printf("%u %u\n", turns[0], turns[1]);
    stop(sharer);
    stop(bystander);
}

static void tell_the_time(void)
{
    struct timeval before, after;

    CHECK_EQUAL(gettimeofday(&before, NULL), 0);
    usleep(200000);
    CHECK_EQUAL(gettimeofday(&after, NULL), 0);
    CHECK((after.tv_sec - before.tv_sec) * 1000000 + after.tv_usec - before.tv_usec >= 200000);
    CHECK_DIES(SIGALRM, alarm(1); pause());
    printf("%s", ctime(&after.tv_sec));
    printf("%ld %ld %ld\n", (long)before.tv_usec, (long)after.tv_usec, (long)clock());
}

static const struct test_case cases[] = {
    {CASE(compete)},           {CASE(compete_for_ever)},  {CASE(read_input)},
    {CASE(call_often)},        {CASE(compute)},           {CASE(spin)},
    {CASE(count_until_alarm)}, {CASE(share_or_stand_by)}, {CASE(tell_the_time)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
