/* Signal handlers, for either C library. */
#define _GNU_SOURCE

#include <fenv.h>
#include <sched.h>
#include <setjmp.h>
#include <sys/time.h>
#include <time.h>
#include <ucontext.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define REGISTER(context, name) (((ucontext_t *)(context))->uc_mcontext.gregs[REG_##name])

typedef void handler_t(int, siginfo_t *, void *);

static volatile int calls;
static sigjmp_buf escape;

/* What the last handler found. Not static, or the compiler assumes that raise cannot change them.
 */
siginfo_t seen;
mcontext_t registers;
sigset_t mask_inside;
char *stack_inside;

static void handle(int signal, handler_t *handler, int flags)
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = flags | SA_SIGINFO};

    CHECK_EQUAL(sigaction(signal, &action, NULL), 0);
}

static sigset_t set_of(int signal)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, signal);
    return set;
}

static void mask(int how, int signal)
{
    sigset_t set = set_of(signal);

    CHECK_EQUAL(sigprocmask(how, &set, NULL), 0);
}

static bool is_blocked(int signal)
{
    sigset_t set;

    CHECK_EQUAL(sigprocmask(SIG_BLOCK, NULL, &set), 0);
    return sigismember(&set, signal);
}

static bool is_pending(int signal)
{
    sigset_t set;

    CHECK_EQUAL(sigpending(&set), 0);
    return sigismember(&set, signal);
}

static void alarm_every(long microseconds)
{
    struct itimerval timer = {{0, microseconds}, {0, microseconds}};

    CHECK_EQUAL(setitimer(ITIMER_REAL, &timer, NULL), 0);
}

static char *use_alternate_stack(char *base, size_t pages)
{
    CHECK_EQUAL(sigaltstack(&(stack_t){.ss_sp = base, .ss_size = pages * PAGE}, NULL), 0);
    return base;
}

static void note(int signal, siginfo_t *info, void *context)
{
    CHECK_EQUAL(info->si_signo, signal);
    seen = *info;
    registers = ((ucontext_t *)context)->uc_mcontext;
    sigprocmask(SIG_BLOCK, NULL, &mask_inside);
    stack_inside = __builtin_frame_address(0);
    calls++;
}

static void note_and_escape(int signal, siginfo_t *info, void *context)
{
    note(signal, info, context);
    siglongjmp(escape, 1);
}

#define CHECK_RAISES(signal, code, ...)                                                            \
    ({                                                                                             \
        handle(signal, note_and_escape, SA_ONSTACK);                                               \
        if (sigsetjmp(escape, true) == 0) {                                                        \
            __VA_ARGS__;                                                                           \
            FAIL("no signal");                                                                     \
        }                                                                                          \
        CHECK_EQUAL(seen.si_signo, signal);                                                        \
        CHECK_EQUAL(seen.si_code, code);                                                           \
    })

static void *page_of(void *address)
{
    return (void *)((uintptr_t)address & -PAGE);
}

static void allow(int signal, siginfo_t *info, void *context)
{
    note(signal, info, context);
    protect(page_of(info->si_addr), 1, READ_WRITE);
}

static void a_fault_has_its_address_and_code(void)
{
    char *page = map_at(NULL, 1, PROT_READ, MAP_PRIVATE, -1, 0);

    CHECK_RAISES(SIGSEGV, SEGV_MAPERR, peek(UNUSED_ADDRESS + 5));
    CHECK(seen.si_addr == UNUSED_ADDRESS + 5 && registers.cr2 == (uintptr_t)seen.si_addr);
    CHECK(!(registers.gregs[REG_ERR] & 2));
    CHECK_RAISES(SIGSEGV, SEGV_ACCERR, poke(page + 9, 1));
    CHECK(seen.si_addr == page + 9 && (registers.gregs[REG_ERR] & 2));
}

static void a_bus_error_too(void)
{
    char *file = map_file(create_file("short", 1, 1), 2, MAP_SHARED);

    CHECK_RAISES(SIGBUS, BUS_ADRERR, peek(file + PAGE + 1));
    CHECK(seen.si_addr == file + PAGE + 1 && registers.gregs[REG_TRAPNO] == 14);
}

static void other_exceptions(void)
{
    CHECK_RAISES(SIGILL, ILL_ILLOPN, __asm__ volatile("ud2"));
    CHECK(memcmp(seen.si_addr, "\x0f\x0b", 2) == 0);
    CHECK_RAISES(SIGFPE, FPE_INTDIV, __asm__ volatile("div %0" : : "c"(0) : "eax", "edx"));
    CHECK_RAISES(SIGSEGV, SI_KERNEL, __asm__ volatile("hlt"));
    CHECK_RAISES(SIGTRAP, SI_KERNEL, __asm__ volatile("int3"));
}

static void the_instruction_runs_again(void)
{
    int *word = (int *)map_at(NULL, 1, PROT_NONE, MAP_PRIVATE, -1, 0);
    int instruction;
    bool carry;

    handle(SIGSEGV, allow, 0);
    __asm__ volatile("call 1f; 1: pop %0; stc; adc %%esi, (%%edi); stc; incl (%%edi); setc %1"
                     : "=&d"(instruction), "=q"(carry)
                     : "S"(40), "D"(word)
                     : "memory");
    CHECK(*word == 42 && carry && calls == 1);
    CHECK_EQUAL(registers.gregs[REG_EIP], instruction + 2);
    CHECK(registers.gregs[REG_ESI] == 40 && registers.gregs[REG_EDI] == (int)word);
}

static void answer_for_it(int signal, siginfo_t *info, void *context)
{
    note(signal, info, context);
    REGISTER(context, EAX) = -EINTR; /* which must not pass for an interrupted call */
    REGISTER(context, EIP) += 2;
    sigaddset(&((ucontext_t *)context)->uc_sigmask, SIGUSR2);
    handle(SIGUSR1, note, SA_RESTART);
    mask(SIG_BLOCK, SIGUSR1);
    raise(SIGUSR1);
}

static void a_handler_may_change_the_registers_and_the_mask(void)
{
    int value;

    handle(SIGILL, answer_for_it, 0);
    __asm__ volatile("ud2" : "=a"(value) : : "memory");
    CHECK(value == -EINTR && calls == 2 && is_blocked(SIGUSR2) && !is_blocked(SIGILL));
}

static void a_handlers_stack_is_aligned(void)
{
    handle(SIGUSR1, note, SA_ONSTACK);
    for (int offset = 0; offset < 16; offset += 4) {
        use_alternate_stack((char *)map_private(9) + offset, 8);
        raise(SIGUSR1);
        CHECK_EQUAL((uintptr_t)stack_inside % 16, 8); /* as after any call, and a push of ebp */
    }
}

static void spoil_the_fpu(int signal, siginfo_t *info, void *context)
{
    uint16_t control;
    uint32_t flags;

    __asm__ volatile("fnstcw %0; pushf; pop %1" : "=m"(control), "=r"(flags));
    CHECK(control == 0x37f && !(flags & 0x400));
    __asm__ volatile("fninit; xorps %xmm3, %xmm3");
    allow(signal, info, context);
}

static void floating_point_and_the_direction_flag_are_kept(void)
{
    char *page = map_at(NULL, 1, PROT_NONE, MAP_PRIVATE, -1, 0);
    int vector[4] = {1, 2, 3, 4}, copy[4];
    long double third = 1.0L / 3, kept;
    uint32_t flags;

    handle(SIGSEGV, spoil_the_fpu, 0);
    fesetround(FE_UPWARD);
    __asm__ volatile("fldt %3; movups %4, %%xmm3; std; movb $1, (%5);"
                     "pushf; pop %2; cld; fstpt %0; movups %%xmm3, %1"
                     : "=m"(kept), "=m"(copy), "=&r"(flags)
                     : "m"(third), "m"(vector), "r"(page)
                     : "memory");
    CHECK(calls == 1 && kept == third && memcmp(copy, vector, sizeof(copy)) == 0);
    CHECK(fegetround() == FE_UPWARD && (flags & 0x400));
}

static void a_fault_that_is_blocked_or_ignored_kills(void)
{
    handle(SIGSEGV, allow, 0);
    CHECK_DIES(SIGSEGV, mask(SIG_BLOCK, SIGSEGV), peek(UNUSED_ADDRESS));
    CHECK_DIES(SIGSEGV, signal(SIGSEGV, SIG_IGN), peek(UNUSED_ADDRESS));
}

static void a_bad_pointer_in_a_call_is_no_signal(void)
{
    handle(SIGSEGV, note, 0);
    CHECK_FAILS(read(pipe_with_page(1), UNUSED_ADDRESS, 1), EFAULT);
    CHECK_EQUAL(calls, 0);
}

static int recurse(volatile int depth)
{
    volatile char room[32 * PAGE];

    room[0] = 1;
    return depth < 0 ? 0 : recurse(depth + 1) + room[0];
}

static void an_overflow_needs_the_alternate_stack(void)
{
    handle(SIGSEGV, note_and_escape, SA_ONSTACK);
    CHECK_DIES(SIGSEGV, recurse(0));

    char *base = use_alternate_stack(map_private(8), 8);

    if (sigsetjmp(escape, true) == 0)
        recurse(0);
    CHECK(calls == 1 && stack_inside > base && stack_inside < base + 8 * PAGE);
}

static void look_at_the_stack(int signal, siginfo_t *info, void *context)
{
    stack_t stack;

    note(signal, info, context);
    CHECK(sigaltstack(NULL, &stack) == 0 && stack.ss_flags == SS_ONSTACK);
    CHECK_FAILS(sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL), EPERM);

    char *outer = stack_inside;

    raise(SIGUSR2);
    CHECK(stack_inside < outer && stack_inside > (char *)stack.ss_sp);
}

static void the_rules_of_sigaltstack(void)
{
    stack_t stack;

    CHECK(sigaltstack(NULL, &stack) == 0 && stack.ss_flags == SS_DISABLE);
    CHECK_FAILS(sigaltstack(&(stack_t){.ss_sp = &stack, .ss_size = 100}, NULL), ENOMEM);
    CHECK_FAILS(sigaltstack(&(stack_t){.ss_flags = 4, .ss_size = 8 * PAGE}, NULL), EINVAL);

    char *base = use_alternate_stack(map_private(16), 16);

    handle(SIGUSR1, look_at_the_stack, SA_ONSTACK);
    handle(SIGUSR2, note, SA_ONSTACK);
    IN_CHILD(raise(SIGUSR1), CHECK_EQUAL(calls, 2));
    handle(SIGUSR2, note, 0);
    raise(SIGUSR2);
    CHECK(stack_inside < base || stack_inside > base + 16 * PAGE);
    CHECK(sigaltstack(NULL, &stack) == 0 && stack.ss_flags == 0 && stack.ss_sp == base);
}

static void raise_again(int signal, siginfo_t *info, void *context)
{
    (void)info, (void)context;
    raise(signal);
}

static void a_frame_with_no_room_kills(void)
{
    char *below = map_shared(16);

    use_alternate_stack(below + 8 * PAGE, 8);
    handle(SIGUSR1, raise_again, SA_ONSTACK | SA_NODEFER);
    CHECK_DIES(SIGSEGV, raise(SIGUSR1));
    CHECK_ZEROS(below, 7 * PAGE);
    use_alternate_stack(UNUSED_ADDRESS, 8);
    CHECK_DIES(SIGSEGV, raise(SIGUSR1));
}

static int damaged_register, damage;

static void do_damage(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info;
    ((ucontext_t *)context)->uc_mcontext.gregs[damaged_register] = damage;
}

static void return_with(int index, int value)
{
    damaged_register = index;
    damage = value;
    handle(SIGUSR1, do_damage, 0);
    raise(SIGUSR1);
}

static void a_damaged_frame_gains_nothing(void)
{
    uint32_t flags;

    CHECK_DIES(SIGSEGV, return_with(REG_CS, 0x08));
    CHECK_DIES(SIGSEGV, return_with(REG_SS, 0));
    CHECK_DIES(SIGSEGV, return_with(REG_EIP, (int)KERNEL_ADDRESS));
    IN_CHILD(return_with(REG_FS, 0xfff8), sched_yield());
    return_with(REG_EFL, 0x27000); /* virtual-8086 mode, all ports, and no interrupts */
    __asm__ volatile("pushf; pop %0" : "=r"(flags));
    CHECK_EQUAL(flags & 0x27200, 0x200);
}

static void set_reserved_bits(int signal, siginfo_t *info, void *context)
{
    (void)signal, (void)info;
    ((uint32_t *)((ucontext_t *)context)->uc_mcontext.fpregs)[136 / 4] |= 0xfff00000;
}

/* A processor would fault on loading them, though QEMU does not. Linux kills, or clears them. */
static void mxcsr_gets_no_reserved_bits(void)
{
    handle(SIGUSR1, set_reserved_bits, 0);

    int outcome = outcome_of(SPAWN({
        uint32_t mxcsr;

        raise(SIGUSR1);
        __asm__ volatile("stmxcsr %0" : "=m"(mxcsr));
        CHECK_EQUAL(mxcsr >> 20, 0);
    }));

    CHECK(outcome == 0 || outcome == KILLED_BY(SIGSEGV));
}

static void a_blocked_signal_waits(void)
{
    handle(SIGUSR1, note, 0);
    mask(SIG_BLOCK, SIGUSR1);
    CHECK_EQUAL(kill(getpid(), SIGUSR1), 0);
    CHECK_EQUAL(kill(getpid(), SIGUSR1), 0);
    CHECK(calls == 0 && is_pending(SIGUSR1));
    IN_CHILD(CHECK(is_blocked(SIGUSR1) && !is_pending(SIGUSR1)));
    mask(SIG_UNBLOCK, SIGUSR1);
    CHECK(calls == 1 && seen.si_code == SI_USER && seen.si_pid == getpid());

    mask(SIG_BLOCK, SIGTERM);
    CHECK_DIES(SIGTERM, raise(SIGTERM), mask(SIG_UNBLOCK, SIGTERM));
    raise(SIGTERM);
    signal(SIGTERM, SIG_IGN);
    CHECK(!is_pending(SIGTERM));
    mask(SIG_BLOCK, SIGKILL);
    CHECK(!is_blocked(SIGKILL));
}

static void the_flags_of_an_action(void)
{
    struct sigaction action = {
        .sa_sigaction = note, .sa_flags = SA_SIGINFO, .sa_mask = set_of(SIGHUP)};

    sigaction(SIGUSR1, &action, NULL);
    raise(SIGUSR1);
    CHECK(sigismember(&mask_inside, SIGUSR1) && sigismember(&mask_inside, SIGHUP));
    CHECK(!is_blocked(SIGUSR1) && !is_blocked(SIGHUP));
    handle(SIGUSR1, note, SA_NODEFER | SA_RESETHAND);
    raise(SIGUSR1);
    CHECK(calls == 2 && !sigismember(&mask_inside, SIGUSR1));
    CHECK_DIES(SIGUSR1, raise(SIGUSR1));
    signal(SIGUSR1, SIG_IGN);
    CHECK(sigaction(SIGUSR1, NULL, &action) == 0 && !(action.sa_flags & SA_SIGINFO));
}

/* A pending signal that is ignored once it is unblocked does not end the wait. */
static void sigsuspend_restores_the_mask(void)
{
    sigset_t other = set_of(SIGHUP);

    handle(SIGALRM, note, SA_RESTART);
    mask(SIG_BLOCK, SIGALRM);
    mask(SIG_BLOCK, SIGWINCH);
    raise(SIGWINCH);
    ualarm(20000, 0);
    CHECK_FAILS(sigsuspend(&other), EINTR);
    CHECK(calls == 1 && sigismember(&mask_inside, SIGHUP));
    CHECK(is_blocked(SIGALRM) && !is_blocked(SIGHUP));
}

static int ends[2];

static void write_at_the_third(int signal, siginfo_t *info, void *context)
{
    note(signal, info, context);
    if (calls == 3)
        CHECK_EQUAL(write(ends[1], "x", 1), 1);
}

static void calls_are_interrupted_or_restarted(void)
{
    struct timespec left;
    char byte;

    CHECK_EQUAL(pipe(ends), 0);

    pid_t child = SPAWN(pause());

    handle(SIGALRM, note, 0);
    alarm_every(20000);
    CHECK_FAILS(read(ends[0], &byte, 1), EINTR);
    CHECK_FAILS(wait(NULL), EINTR);
    handle(SIGALRM, write_at_the_third, SA_RESTART);
    calls = 0;
    CHECK(read(ends[0], &byte, 1) == 1 && calls >= 3);
    CHECK_FAILS(pause(), EINTR);
    CHECK_FAILS(nanosleep(&(struct timespec){1000, 0}, &left), EINTR);
    CHECK(left.tv_sec > 900 && left.tv_sec <= 1000);
    stop(child);
}

static void an_interval_timer_interrupts_a_loop(void)
{
    struct itimerval timer;

    handle(SIGALRM, note, SA_RESTART);
    alarm_every(15000);
    while (calls < 3)
        continue;
    CHECK(getitimer(ITIMER_REAL, &timer) == 0 && timer.it_interval.tv_usec == 15000);
    IN_CHILD(getitimer(ITIMER_REAL, &timer), CHECK_EQUAL(timer.it_value.tv_usec, 0));
    alarm(100);
    CHECK(getitimer(ITIMER_REAL, &timer) == 0 && timer.it_interval.tv_usec == 0);
    CHECK(timer.it_value.tv_sec > 50 && timer.it_value.tv_sec <= 100);
    timer.it_value.tv_usec = 1000000;
    CHECK_FAILS(setitimer(ITIMER_REAL, &timer, NULL), EINVAL);
}

static void sigchld_tells_of_the_child(void)
{
    handle(SIGCHLD, note, SA_RESTART);

    pid_t child = SPAWN(_exit(7));

    CHECK(outcome_of(child) == 7 && calls == 1);
    CHECK(seen.si_pid == child && seen.si_code == CLD_EXITED && seen.si_status == 7);
    stop(SPAWN(pause()));
    CHECK(calls == 2 && seen.si_code == CLD_KILLED && seen.si_status == SIGKILL);
}

static void ignoring_sigchld_leaves_no_zombie(void)
{
    signal(SIGCHLD, SIG_IGN);
    SPAWN(usleep(10000));
    CHECK_FAILS(wait(NULL), ECHILD);
    handle(SIGCHLD, note, SA_NOCLDWAIT | SA_RESTART);
    SPAWN();
    CHECK_FAILS(wait(NULL), ECHILD);
}

static void sigpipe_comes_with_the_error(void)
{
    handle(SIGPIPE, note, 0);
    CHECK(pipe(ends) == 0 && close(ends[0]) == 0);
    CHECK_FAILS(write(ends[1], "x", 1), EPIPE);
    CHECK_EQUAL(calls, 1);
}

static const char *own_name;

static void exec_keeps_the_mask_and_drops_the_handlers(void)
{
    handle(SIGUSR1, note, SA_ONSTACK);
    use_alternate_stack(map_private(8), 8);
    mask(SIG_BLOCK, SIGUSR1);
    CHECK_DIES(SIGUSR1, raise(SIGUSR1), execl(own_name, own_name, "--executed", NULL));
}

static void after_exec(void)
{
    stack_t stack;

    CHECK(sigaltstack(NULL, &stack) == 0 && stack.ss_flags == SS_DISABLE && is_pending(SIGUSR1));
    mask(SIG_UNBLOCK, SIGUSR1);
}

/* The frame goes to an untouched page, a swapped one and a shared one, and is read from swap. */
static void push_out_and_allow(int signal, siginfo_t *info, void *context)
{
    push_out();
    allow(signal, info, context);
    push_out();
}

static void the_frame_is_paged(void)
{
    char *pages = map_at(NULL, 3, PROT_NONE, MAP_PRIVATE, -1, 0);
    char *stack = use_alternate_stack(map_private(4), 4);

    handle(SIGSEGV, push_out_and_allow, SA_ONSTACK);
    poke(pages, 1);
    fill_pages(stack, 4, 1);
    IN_CHILD(poke(pages + PAGE, 2));
    CHECK_PAGES(stack, 4, 1);
    push_out();
    poke(pages + 2 * PAGE, 3);
    CHECK(calls == 2 && pages[0] == 1 && pages[2 * PAGE] == 3);
}

/* Each move needs four pages, and each of them faults twice: for the handler, and for the pager. */
static void crowded_handlers_make_progress(void)
{
    char *pages = map_filled(24, 5);

    handle(SIGSEGV, allow, 0);
    for (int child = 0; child < 3; child++) {
        SPAWN({
            protect(pages, 24, PROT_NONE);
            for (int i = 0; i < 24; i += 4) {
                char *from = pages + (i + 1) * PAGE - 2, *to = from + 2 * PAGE;

                __asm__ volatile("movsl" : "+S"(from), "+D"(to) : : "memory");
                CHECK(memcmp(from - 4, to - 4, 4) == 0);
            }
            CHECK_EQUAL(calls, 24);
        });
    }
    join_children();
}

static const struct test_case cases[] = {
    {CASE(a_fault_has_its_address_and_code)},
    {CASE(a_bus_error_too), .qemu_differs = "it gives another address and vector"},
    {CASE(other_exceptions)},
    {CASE(the_instruction_runs_again)},
    {CASE(a_handler_may_change_the_registers_and_the_mask)},
    {CASE(a_handlers_stack_is_aligned), .qemu_differs = "it aligns to 8 bytes"},
    {CASE(floating_point_and_the_direction_flag_are_kept), .qemu_differs = "it resets neither"},
    {CASE(a_fault_that_is_blocked_or_ignored_kills)},
    {CASE(a_bad_pointer_in_a_call_is_no_signal)},
    {CASE(an_overflow_needs_the_alternate_stack)},
    {CASE(the_rules_of_sigaltstack)},
    {CASE(a_frame_with_no_room_kills), .qemu_differs = "it runs off the alternate stack"},
    {CASE(a_damaged_frame_gains_nothing), .qemu_differs = "it checks no selector"},
    {CASE(mxcsr_gets_no_reserved_bits), .qemu_differs = "it takes them"},
    {CASE(a_blocked_signal_waits)},
    {CASE(the_flags_of_an_action)},
    {CASE(sigsuspend_restores_the_mask)},
    {CASE(calls_are_interrupted_or_restarted)},
    {CASE(an_interval_timer_interrupts_a_loop)},
    {CASE(sigchld_tells_of_the_child)},
    {CASE(ignoring_sigchld_leaves_no_zombie), .qemu_differs = "it drops SA_NOCLDWAIT"},
    {CASE(sigpipe_comes_with_the_error)},
    {CASE(exec_keeps_the_mask_and_drops_the_handlers), .qemu_differs = "the host runs the program"},
    {CASE(the_frame_is_paged)},
    {CASE(crowded_handlers_make_progress)},
};

int main(int argc, char **argv)
{
    own_name = argv[0];
    if (argc == 2 && strcmp(argv[1], "--executed") == 0)
        after_exec();
    return RUN_CASES(cases, argc, argv);
}
