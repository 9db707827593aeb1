/* fork, wait, kill and sleep. */
#include <err.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define CROWD      100
#define UNUSED_PID 0x7ffffff0

/* Returns once no process holds the pipe's other end. */
static void await_close(int fd)
{
    char byte;

    CHECK_EQUAL(read(fd, &byte, 1), 0);
}

static void a_crowd_alive_at_once(void)
{
    pid_t children[CROWD];
    int gate[2];

    CHECK_EQUAL(pipe(gate), 0);
    for (int n = 0; n < CROWD; n++) {
        children[n] = SPAWN({
            char *pages = map_filled(2, n * 2);

            close(gate[1]);
            await_close(gate[0]);
            CHECK_PAGES(pages, 2, n * 2);
            _exit(n + 2);
        });
    }
    close(gate[1]);
    for (int n = CROWD - 1; n >= 0; n--)
        CHECK_EQUAL(outcome_of(children[n]), n + 2);
}

static void descend(int depth)
{
    pid_t parent = getpid();

    if (depth > 0)
        IN_CHILD(CHECK_EQUAL(getppid(), parent), descend(depth - 1));
}

static void a_chain_of_sixty_four(void)
{
    descend(64);
}

static void more_in_turn_than_fit_at_once(void)
{
    for (int n = 0; n < 150; n++)
        CHECK_EQUAL(outcome_of(SPAWN(_exit(256 + n))), n);
}

static void wait_finds_only_children(void)
{
    CHECK_FAILS(wait(NULL), ECHILD);
    pid_t child = SPAWN(pause());

    CHECK_EQUAL(waitpid(child, NULL, WNOHANG), 0);
    CHECK_FAILS(waitpid(getppid(), NULL, 0), ECHILD);
    CHECK_FAILS(syscall(SYS_waitpid, child, NULL, 0x100), EINVAL);
    CHECK_EQUAL(kill(child, SIGKILL), 0);
    CHECK_EQUAL(wait(NULL), child);
    CHECK_FAILS(waitpid(child, NULL, 0), ECHILD);
}

static void orphans_run_on(void)
{
    int gate[2], report[2];
    char byte;

    CHECK(pipe(gate) == 0 && pipe(report) == 0);
    IN_CHILD(SPAWN(close(gate[1]), await_close(gate[0]), write(report[1], "", 1)));
    CHECK_FAILS(wait(NULL), ECHILD);
    close(gate[1]);
    close(report[1]);
    CHECK_EQUAL(read(report[0], &byte, 1), 1);
}

/* Kill a child once it has reached the statement, which never ends. */
#define CHECK_KILLABLE(signal, statement)                                                          \
    do {                                                                                           \
        int started[2];                                                                            \
        CHECK_EQUAL(pipe(started), 0);                                                             \
        pid_t victim = SPAWN(close(started[1]); statement);                                        \
        close(started[1]);                                                                         \
        await_close(started[0]);                                                                   \
        sched_yield();                                                                             \
        CHECK_EQUAL(kill(victim, signal), 0);                                                      \
        CHECK_EQUAL(outcome_of(victim), KILLED_BY(signal));                                        \
    } while (0)

static void kill_reaches_every_state(void)
{
    int idle[2];

    CHECK_EQUAL(pipe(idle), 0);
    CHECK_KILLABLE(SIGKILL, for (;;) continue);
    CHECK_KILLABLE(SIGTERM, pause());
    CHECK_KILLABLE(SIGUSR1, sleep(1000));
    CHECK_KILLABLE(SIGKILL, await_close(idle[0]));
    CHECK_KILLABLE(SIGTERM, for (;;) write(idle[1], idle, sizeof idle));
    CHECK_KILLABLE(SIGKILL, for (;;) push_out());
}

static void kill_checks_its_arguments(void)
{
    CHECK_EQUAL(kill(getpid(), 0), 0);
    CHECK_FAILS(kill(UNUSED_PID, 0), ESRCH);
    CHECK_FAILS(syscall(SYS_kill, getpid(), 1000), EINVAL);
    CHECK_DIES(SIGTERM, kill(getpid(), SIGTERM));
    CHECK_DIES(SIGABRT, abort());
}

static void ignored_signals_do_nothing(void)
{
    CHECK_EQUAL(kill(getpid(), SIGCHLD), 0);
    CHECK(signal(SIGTERM, SIG_IGN) != SIG_ERR);
    IN_CHILD(CHECK_EQUAL(kill(getpid(), SIGTERM), 0));
    CHECK_DIES(SIGTERM, signal(SIGTERM, SIG_DFL), kill(getpid(), SIGTERM));
    CHECK(signal(SIGKILL, SIG_IGN) == SIG_ERR);
}

static void a_bad_access_cannot_be_ignored(void)
{
    CHECK_DIES(SIGSEGV, signal(SIGSEGV, SIG_IGN), peek(UNUSED_ADDRESS));
}

static void a_pending_signal_is_not_inherited(void)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, SIGTERM);
    sigprocmask(SIG_BLOCK, &set, NULL);
    raise(SIGTERM);
    IN_CHILD(sigprocmask(SIG_UNBLOCK, &set, NULL));
    CHECK(sigpending(&set) == 0 && sigismember(&set, SIGTERM));
    signal(SIGTERM, SIG_IGN);
    CHECK(sigpending(&set) == 0 && !sigismember(&set, SIGTERM));
}

static void an_action_keeps_its_flags_and_mask(void)
{
    const uint32_t action[5] = {(uintptr_t)SIG_IGN, 0x10000000, 0, 0x4002, 0x10};
    uint32_t old[5];

    CHECK_EQUAL(syscall(SYS_rt_sigaction, SIGUSR1, action, NULL, 8), 0);
    IN_CHILD(syscall(SYS_rt_sigaction, SIGUSR1, NULL, old, 8),
             CHECK(!memcmp(old, action, sizeof old)));
    CHECK_EQUAL(syscall(SYS_rt_sigaction, SIGUSR1, (uint32_t[5]){0}, old, 8), 0);
    CHECK(!memcmp(old, action, sizeof old));
    CHECK_EQUAL(syscall(SYS_rt_sigaction, SIGUSR1, NULL, old, 8), 0);
    CHECK_ZEROS(old, sizeof old);
}

static void options_for_threads_are_accepted(void)
{
    struct rusage usage;
    pid_t child = SPAWN(_exit(0));

    CHECK_FAILS(waitpid(child, NULL, __WCLONE), ECHILD);
    CHECK_EQUAL(waitpid(child, NULL, __WALL | __WNOTHREAD | WCONTINUED), child);
    CHECK(getrusage(RUSAGE_THREAD, &usage) == 0 && usage.ru_minflt > 0);
    CHECK_FAILS(getrusage(2, &usage), EINVAL);
}

/* Fill a pipe but for `room` bytes, and return how many more it takes from the statement. */
#define BYTES_ACCEPTED(room, statement)                                                            \
    ({                                                                                             \
        int ends[2], total = 0;                                                                    \
        static char bytes[PAGE];                                                                   \
        CHECK(pipe(ends) == 0 && fcntl(ends[1], F_SETFL, O_NONBLOCK) == 0);                        \
        for (int page = 0; page < 16; page++)                                                      \
            total -= write(ends[1], bytes, page < 15 ? PAGE : PAGE - (room));                      \
        IN_CHILD(dup2(ends[1], STDERR_FILENO), statement);                                         \
        close(ends[1]);                                                                            \
        for (int size; (size = read(ends[0], bytes, PAGE)) > 0;)                                   \
            total += size;                                                                         \
        total;                                                                                     \
    })

/* A short write to a pipe is all or nothing, so pieces would show. */
static void a_complaint_is_one_write(void)
{
    CHECK_EQUAL(BYTES_ACCEPTED(20, warn("%s", "longer than the room")), 0);
    CHECK_EQUAL(BYTES_ACCEPTED(20, perror("nearly the room")), 0);
    CHECK_EQUAL(BYTES_ACCEPTED(20, fprintf(stderr, "%s: %d%20d", "some", 1, 2)), 0);
    CHECK_EQUAL(BYTES_ACCEPTED(20, warnx("%d", 42)), sizeof "processes: 42");
}

static long long microseconds_now(void)
{
    struct timeval now;

    CHECK_EQUAL(gettimeofday(&now, NULL), 0);
    return now.tv_sec * 1000000LL + now.tv_usec;
}

static void nanosleep_lasts_long_enough(void)
{
    long long start = microseconds_now();

    CHECK_EQUAL(nanosleep(&(struct timespec){.tv_nsec = 35000000}, NULL), 0);
    CHECK(microseconds_now() - start >= 35000);
    CHECK_FAILS(nanosleep(&(struct timespec){.tv_nsec = 1000000000}, NULL), EINVAL);
    CHECK_FAILS(nanosleep(&(struct timespec){.tv_sec = -1}, NULL), EINVAL);
}

static void unknown_calls_fail(void)
{
    const long numbers[] = {222, 999, 5000, -2};

    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        CHECK_FAILS(syscall(numbers[i]), ENOSYS);
}

static const struct test_case cases[] = {
    {CASE(a_crowd_alive_at_once)},
    {CASE(a_chain_of_sixty_four)},
    {CASE(more_in_turn_than_fit_at_once)},
    {CASE(wait_finds_only_children)},
    {CASE(orphans_run_on)},
    {CASE(kill_reaches_every_state)},
    {CASE(kill_checks_its_arguments)},
    {CASE(ignored_signals_do_nothing)},
    {CASE(a_bad_access_cannot_be_ignored)},
    {CASE(a_pending_signal_is_not_inherited)},
    {CASE(an_action_keeps_its_flags_and_mask)},
    {CASE(options_for_threads_are_accepted)},
    {CASE(a_complaint_is_one_write)},
    {CASE(nanosleep_lasts_long_enough)},
    {CASE(unknown_calls_fail)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
