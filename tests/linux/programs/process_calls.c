/* What glibc asks of processes, signals and time, beyond what the newlib port does. */
#define _GNU_SOURCE

#include <fenv.h>
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <sys/syscall.h>
#include <time.h>
#include <ucontext.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define MILLISECOND 1000000

static volatile int calls;

static void count(int signal)
{
    calls += signal;
}

static sigset_t block(int signal)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, signal);
    CHECK_EQUAL(sigprocmask(SIG_BLOCK, &set, NULL), 0);
    return set;
}

static bool is_blocked(int signal)
{
    sigset_t set;

    sigprocmask(SIG_BLOCK, NULL, &set);
    return sigismember(&set, signal);
}

static struct timespec soon(clockid_t clock)
{
    struct timespec time;

    CHECK_EQUAL(clock_gettime(clock, &time), 0);
    time.tv_nsec += 20 * MILLISECOND;
    return (struct timespec){time.tv_sec + time.tv_nsec / 1000000000, time.tv_nsec % 1000000000};
}

static bool has_come(clockid_t clock, struct timespec time)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return now.tv_sec > time.tv_sec || (now.tv_sec == time.tv_sec && now.tv_nsec >= time.tv_nsec);
}

/* Without SA_SIGINFO, the registers themselves follow the signal's number on the stack. */
static void skip_instruction(int signal, volatile struct sigcontext context)
{
    context.eax = context.cr2 + signal;
    context.eip += 2;
}

static void the_plain_frame(void)
{
    char *value = UNUSED_ADDRESS;

    block(SIGRTMAX - 3);
    signal(SIGSEGV, (sighandler_t)(void *)skip_instruction);
    __asm__ volatile("mov (%%eax), %%eax" : "+a"(value));
    CHECK(value == UNUSED_ADDRESS + SIGSEGV && is_blocked(SIGRTMAX - 3) && !is_blocked(SIGSEGV));
}

static void an_action_with_no_restorer(void)
{
    for (uint32_t flags = 0; flags <= SA_SIGINFO; flags += SA_SIGINFO) {
        uint32_t action[5] = {(uintptr_t)count, flags};

        CHECK_EQUAL(syscall(SYS_rt_sigaction, SIGHUP, action, NULL, 8), 0);
        raise(SIGHUP);
    }
    CHECK_EQUAL(calls, 2);
}

static void leave_with_code(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)context;
    _exit(info->si_code);
}

static void a_floating_point_exception_has_its_code(void)
{
    volatile long double zero = 0;

    sigaction(SIGFPE, &(struct sigaction){.sa_sigaction = leave_with_code, .sa_flags = SA_SIGINFO},
              NULL);
    CHECK_EQUAL(outcome_of(SPAWN(feenableexcept(FE_DIVBYZERO), zero = 1 / zero; __asm__("fwait"))),
                FPE_FLTDIV);
}

static void signals_are_waited_for(void)
{
    sigset_t set = block(SIGUSR1);
    siginfo_t info;

    CHECK_FAILS(sigtimedwait(&set, &info, &(struct timespec){0, 0}), EAGAIN);
    CHECK_FAILS(sigtimedwait(&set, &info, &(struct timespec){0, MILLISECOND}), EAGAIN);

    pid_t child = SPAWN(usleep(10000), sigqueue(getppid(), SIGUSR1, (union sigval){77}));

    CHECK_EQUAL(sigwaitinfo(&set, &info), SIGUSR1);
    CHECK(info.si_code == SI_QUEUE && info.si_pid == child && info.si_value.sival_int == 77);
    CHECK_FAILS(tgkill(getpid(), child, 0), ESRCH);
    CHECK(gettid() == getpid() && outcome_of(child) == 0);
}

static void ppoll_brings_its_own_mask(void)
{
    struct pollfd ready = {pipe_with_page(1), POLLIN, 0};
    sigset_t none;

    sigemptyset(&none);
    signal(SIGHUP, count);
    block(SIGHUP);
    raise(SIGHUP);
    CHECK(ppoll(&ready, 1, NULL, &none) == 1 && calls == 0 && is_blocked(SIGHUP));
    CHECK_FAILS(ppoll(NULL, 0, NULL, &none), EINTR);
    CHECK(calls == 1 && is_blocked(SIGHUP));
}

static ucontext_t caller, coroutine;

static void take_turns(void)
{
    block(SIGHUP);
    for (;;) {
        calls += is_blocked(SIGHUP);
        swapcontext(&coroutine, &caller);
    }
}

static void contexts_have_their_own_masks(void)
{
    CHECK_EQUAL(getcontext(&coroutine), 0);
    coroutine.uc_stack = (stack_t){.ss_sp = map_private(8), .ss_size = 8 * PAGE};
    makecontext(&coroutine, take_turns, 0);
    for (volatile int turn = 1; turn <= 3; turn++)
        CHECK(swapcontext(&caller, &coroutine) == 0 && calls == turn && !is_blocked(SIGHUP));
}

static void posix_timers(void)
{
    struct sigevent event = {.sigev_signo = SIGUSR1, .sigev_value.sival_int = 9};
    struct itimerspec setting = {{0, MILLISECOND}, soon(CLOCK_REALTIME)}, old;
    sigset_t set = block(SIGUSR1);
    siginfo_t info;
    timer_t timer;

    CHECK_EQUAL(timer_create(CLOCK_REALTIME, &event, &timer), 0);
    CHECK_EQUAL(timer_settime(timer, TIMER_ABSTIME, &setting, NULL), 0);
    CHECK(sigwaitinfo(&set, &info) == SIGUSR1 && has_come(CLOCK_REALTIME, setting.it_value));
    CHECK(info.si_code == SI_TIMER && info.si_value.sival_int == 9);
    usleep(40000);
    CHECK(sigwaitinfo(&set, &info) == SIGUSR1 && timer_getoverrun(timer) > 10);
    CHECK_EQUAL(timer_settime(timer, 0, &(struct itimerspec){.it_value = {100, 0}}, &old), 0);
    CHECK_EQUAL(old.it_interval.tv_nsec, MILLISECOND);
    CHECK(timer_gettime(timer, &old) == 0 && old.it_value.tv_sec > 50);
    CHECK_EQUAL(timer_delete(timer), 0);
    CHECK_FAILS(timer_gettime(timer, &old), EINVAL);

    /* More than the kernel has, were they not freed at exit. */
    for (int child = 0; child < 3; child++)
        IN_CHILD(for (int i = 0; i < 25; i++) CHECK(!timer_create(CLOCK_MONOTONIC, NULL, &timer)));
}

static void sleeping_by_a_clock(void)
{
    struct timespec time = soon(CLOCK_MONOTONIC), left;

    CHECK_EQUAL(clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL), 0);
    CHECK(has_come(CLOCK_MONOTONIC, time));
    CHECK_EQUAL(clock_nanosleep(CLOCK_REALTIME, 0, &(struct timespec){0, -1}, NULL), EINVAL);
    CHECK(clock_getres(CLOCK_REALTIME, &time) == 0 && time.tv_sec == 0 && time.tv_nsec > 0);
    CHECK_FAILS(clock_gettime(99, &time), EINVAL);
    signal(SIGALRM, count);
    ualarm(20000, 20000);
    CHECK_EQUAL(clock_nanosleep(CLOCK_REALTIME, 0, &(struct timespec){1000, 0}, &left), EINTR);
    CHECK(left.tv_sec > 900 && left.tv_sec <= 1000);
}

/* Each process has the semaphores at its own address, and their page is evicted under a waiter. */
static void semaphores_are_shared(void)
{
    int fd = create_file("semaphores", 2, 0);
    sem_t *pair = (sem_t *)(map_file(fd, 2, MAP_SHARED) + PAGE);
    struct timespec deadline = soon(CLOCK_REALTIME);

    CHECK(sem_init(&pair[0], true, 0) == 0 && sem_init(&pair[1], true, 0) == 0);
    CHECK_FAILS(sem_timedwait(&pair[0], &deadline), ETIMEDOUT);
    CHECK(has_come(CLOCK_REALTIME, deadline));
    SPAWN({
        sem_t *same = (sem_t *)map_at(NULL, 1, READ_WRITE, MAP_SHARED, fd, 1);

        for (int turn = 0; turn < 3; turn++)
            CHECK(sem_wait(&same[0]) == 0 && sem_post(&same[1]) == 0);
    });
    for (int turn = 0; turn < 3; turn++) {
        push_out();
        CHECK(sem_post(&pair[0]) == 0 && sem_wait(&pair[1]) == 0);
    }
    join_children();
}

static long futex(int *word, int operation, int value, int bits)
{
    return syscall(SYS_futex, word, operation, value, NULL, NULL, bits);
}

static void a_futex_wakes_only_its_own_waiters(void)
{
    int *shared = map_shared(1), *private = map_private(1);
    pid_t stranger = SPAWN(futex(private, FUTEX_WAIT, 0, 0));
    pid_t waiter = SPAWN(CHECK_EQUAL(futex(shared, FUTEX_WAIT_BITSET, 0, 4), 0));

    CHECK_FAILS(futex(shared, FUTEX_WAIT, 1, 0), EAGAIN);
    CHECK_FAILS(futex((int *)UNUSED_ADDRESS, FUTEX_WAIT, 0, 0), EFAULT);
    CHECK_FAILS(futex((int *)((char *)shared + 1), FUTEX_WAKE, 1, 0), EINVAL);
    do {
        usleep(20000);
        CHECK_EQUAL(futex(private, FUTEX_WAKE, 9, 0), 0);
        CHECK_EQUAL(futex(shared + 1, FUTEX_WAKE, 9, 0), 0);
        CHECK_EQUAL(futex(shared, FUTEX_WAKE_BITSET, 9, 3), 0);
    } while (futex(shared, FUTEX_WAKE, 9, 0) == 0);
    CHECK_EQUAL(outcome_of(waiter), 0);
    stop(stranger);
}

static pid_t parents_word, childs_word;

static int check_words(void *stack)
{
    char *here = __builtin_frame_address(0);

    calls++;
    return here > (char *)stack && here < (char *)stack + 4 * PAGE && childs_word == getpid();
}

static void clone_as_fork_and_as_vfork(void)
{
    int flags = SIGCHLD | CLONE_PARENT_SETTID | CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID;
    char *stack = map_private(4);

    for (int lends = 0; lends < 2; lends++, flags |= CLONE_VM | CLONE_VFORK) {
        childs_word = -1;

        pid_t child =
            clone(check_words, stack + 4 * PAGE, flags, stack, &parents_word, NULL, &childs_word);

        CHECK(outcome_of(child) == 1 && parents_word == child);
        CHECK(calls == lends && childs_word == (lends ? 0 : -1));
    }
}

static void groups_and_sessions(void)
{
    CHECK_EQUAL(setsid(), getpid());
    CHECK_FAILS(setsid(), EPERM);
    CHECK_FAILS(setpgid(0, 0), EPERM);

    pid_t leader = SPAWN(pause()), member = SPAWN(pause()), other = SPAWN(pause());

    CHECK_FAILS(setpgid(member, leader), EPERM);
    CHECK(setpgid(leader, 0) == 0 && setpgid(member, leader) == 0);
    CHECK(getpgid(member) == leader && getsid(member) == getpid() && getpgrp() == getpid());
    CHECK_FAILS(setpgid(getppid(), 0), ESRCH);
    CHECK_EQUAL(killpg(leader, SIGTERM), 0);
    CHECK_EQUAL(waitpid(-leader, NULL, 0) + waitpid(-leader, NULL, 0), leader + member);
    CHECK_FAILS(waitpid(-leader, NULL, 0), ECHILD);
    CHECK_FAILS(killpg(leader, 0), ESRCH);
    signal(SIGHUP, count);
    CHECK(kill(0, SIGHUP) == 0 && waitpid(0, NULL, 0) == other && calls == 1);
}

static void waitid_can_leave_the_child(void)
{
    pid_t child = SPAWN(pause());
    siginfo_t info = {.si_pid = -1};

    CHECK_FAILS(waitid(P_ALL, 0, &info, 0), EINVAL);
    CHECK(waitid(P_ALL, 0, &info, WEXITED | WNOHANG) == 0 && info.si_pid == 0);
    kill(child, SIGTERM);
    CHECK(waitid(P_PID, child, &info, WEXITED | WNOWAIT) == 0 && info.si_pid == child);
    CHECK(info.si_code == CLD_KILLED && info.si_status == SIGTERM);
    CHECK(waitid(P_PGID, getpgrp(), &info, WEXITED) == 0 && info.si_pid == child);
    CHECK_FAILS(waitid(P_ALL, 0, &info, WEXITED), ECHILD);
}

static void *idle(void *argument)
{
    return argument;
}

static const struct test_case cases[] = {
    {CASE(the_plain_frame)},
    {CASE(an_action_with_no_restorer), .qemu_differs = "the program dies"},
    {CASE(a_floating_point_exception_has_its_code), .qemu_differs = "it raises none"},
    {CASE(signals_are_waited_for)},
    {CASE(ppoll_brings_its_own_mask)},
    {CASE(contexts_have_their_own_masks)},
    {CASE(posix_timers)},
    {CASE(sleeping_by_a_clock)},
    {CASE(semaphores_are_shared)},
    {CASE(a_futex_wakes_only_its_own_waiters)},
    {CASE(clone_as_fork_and_as_vfork), .qemu_differs = "its vfork is a fork"},
    {CASE(groups_and_sessions)},
    {CASE(waitid_can_leave_the_child)},
};

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--thread") == 0)
        return puts(strerror(pthread_create(&(pthread_t){0}, NULL, idle, NULL))) < 0;
    return RUN_CASES(cases, argc, argv);
}
