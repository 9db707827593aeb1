/* vfork, for either C library: the child has the parent's own memory until it execs or exits. */
#include <sched.h>
#include <spawn.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

extern char **environ;

static const char *own_name;
static volatile int calls;

/* NOLINTBEGIN(clang-analyzer-unix.Vfork): the children do more than POSIX promises, on purpose. */

/* Like SPAWN. */
#define BORROW(...)                                                                                \
    ({                                                                                             \
        pid_t borrower_ = vfork();                                                                 \
        if (borrower_ == 0) {                                                                      \
            __VA_ARGS__;                                                                           \
            _exit(0);                                                                              \
        }                                                                                          \
        CHECK(borrower_ > 0);                                                                      \
        borrower_;                                                                                 \
    })

static void the_parent_sees_what_the_child_did(void)
{
    char *pages = map_filled(MANY_PAGES, 1);
    pid_t child = BORROW({
        CHECK_PAGES(pages, MANY_PAGES, 1);
        fill_pages(pages, MANY_PAGES, 2);
        fill_pages(map_at(UNUSED_ADDRESS, 1, READ_WRITE, MAP_PRIVATE, -1, 0), 1, 3);
    });

    CHECK_PAGES(pages, MANY_PAGES, 2);
    CHECK_PAGES(UNUSED_ADDRESS, 1, 3);
    CHECK_EQUAL(outcome_of(child), 0);
}

static void exec_gives_the_space_back(void)
{
    pid_t child = BORROW({
        CHECK_FAILS(execl("absent", "absent", NULL), ENOENT);
        calls++;
        execl(own_name, own_name, "--pause", NULL);
    });

    CHECK_EQUAL(calls, 1);
    stop(child);
}

static void so_does_a_crash(void)
{
    CHECK_EQUAL(outcome_of(BORROW(calls++, peek(UNUSED_ADDRESS))), KILLED_BY(SIGSEGV));
    CHECK_EQUAL(calls, 1);
}

static void count(int signal)
{
    calls += signal;
}

static void the_parents_handler_waits_for_the_space(void)
{
    signal(SIGUSR1, count);

    pid_t child = BORROW({
        signal(SIGUSR1, SIG_IGN);
        kill(getppid(), SIGUSR1);
        usleep(20000);
        CHECK_EQUAL(calls, 0);
    });

    CHECK(calls == SIGUSR1 && outcome_of(child) == 0);
}

static void kill_parent(void)
{
    pid_t parent = getppid();

    CHECK_EQUAL(kill(parent, SIGKILL), 0);
    while (getppid() == parent)
        sched_yield();
}

static void the_child_outlives_a_killed_parent(void)
{
    static int ends[2];
    char byte;

    CHECK_EQUAL(pipe(ends), 0);
    CHECK_DIES(SIGKILL, {
        char *pages = map_filled(MANY_PAGES, 1);

        BORROW({
            kill_parent();
            CHECK_PAGES(pages, MANY_PAGES, 1);
            CHECK_EQUAL(write(ends[1], "x", 1), 1);
        });
    });
    close(ends[1]);
    CHECK_EQUAL(read(ends[0], &byte, 1), 1);
}

static void a_space_is_lent_on(void)
{
    CHECK_EQUAL(outcome_of(BORROW(BORROW(calls++), calls *= 10)), 0);
    CHECK_EQUAL(calls, 10);
}

/* The space goes back to the first lender all the same. */
static void past_a_killed_borrower(void)
{
    static int ends[2];
    char byte;

    CHECK_EQUAL(pipe(ends), 0);
    IN_CHILD({
        static char stack[8 * PAGE];
        pid_t child = BORROW({
            /* The grandchild must keep off the stack to which the first lender returns. */
            if (vfork() == 0)
                __asm__ volatile("mov %0, %%esp; call *%1; mov $1, %%eax; int $0x80"
                                 :
                                 : "r"(stack + sizeof(stack)), "r"(kill_parent));
        });

        CHECK_EQUAL(outcome_of(child), KILLED_BY(SIGKILL));
        CHECK_EQUAL(write(ends[1], "x", 1), 1);
    });
    CHECK_EQUAL(read(ends[0], &byte, 1), 1);
}

static void posix_spawn_reports_a_missing_program(void)
{
    char *argv[] = {"child", "--pause", NULL};
    pid_t child;

    CHECK_EQUAL(posix_spawn(&child, "./absent", NULL, NULL, argv, environ), ENOENT);
    CHECK_FAILS(wait(NULL), ECHILD);
    CHECK_EQUAL(posix_spawn(&child, own_name, NULL, NULL, argv, environ), 0);
    stop(child);
}

/* The child uses up all memory. Its death frees none, so the parent is the next to go. */
static void run_out_of_memory(void)
{
    pid_t lender = SPAWN({
        BORROW(for (;;) fill_pages(map_private(1), 1, 1));
        for (;;)
            fill_pages(map_private(1), 1, 1);
    });

    CHECK_EQUAL(outcome_of(lender), KILLED_BY(SIGKILL));
}

/* NOLINTEND(clang-analyzer-unix.Vfork) */

static const struct test_case cases[] = {
    {CASE(the_parent_sees_what_the_child_did)},
    {CASE(exec_gives_the_space_back)},
    {CASE(so_does_a_crash)},
    {CASE(the_parents_handler_waits_for_the_space)},
    {CASE(the_child_outlives_a_killed_parent)},
    {CASE(a_space_is_lent_on)},
    {CASE(past_a_killed_borrower)},
    {CASE(posix_spawn_reports_a_missing_program)},
};

int main(int argc, char **argv)
{
    own_name = argv[0];
    if (argc == 2 && strcmp(argv[1], "--pause") == 0)
        pause();
    if (argc == 2 && strcmp(argv[1], "--exhaust") == 0) {
        run_out_of_memory();
        return 0;
    }
    return RUN_CASES(cases, argc, argv);
}
