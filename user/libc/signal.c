/* Signals. A sigset_t is the lower half of the kernel's set, in which signal n is bit n - 1. */
#include "user/libc/port.h"

#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

#define SA_RESTORER 0x04000000

struct linux_sigaction {
    void (*handler)(int);
    unsigned long flags;
    void (*restorer)(void);
    uint64_t mask;
};

/* In signal_return.asm. It knows one kind of frame, so the kernel is always told SA_SIGINFO. */
void _return_from_handler(void);

/* Those for which the program has asked for it. */
static sigset_t with_info;

static sigset_t bit(int signal)
{
    return (sigset_t)1 << (signal - 1);
}

static int check_number(int signal)
{
    return signal > 0 && signal < NSIG ? 0 : fail(EINVAL);
}

int _sigaction(int signal, const struct sigaction *action, struct sigaction *previous)
{
    struct linux_sigaction wanted, had;

    if (action)
        wanted = (struct linux_sigaction){action->sa_handler,
                                          action->sa_flags | SA_SIGINFO | SA_RESTORER,
                                          _return_from_handler, action->sa_mask};
    if (check_number(signal) < 0 ||
        SYSCALL(rt_sigaction, signal, action ? &wanted : NULL, &had, sizeof(had.mask)) < 0)
        return -1;
    had.flags &= ~(SA_RESTORER | (with_info & bit(signal) ? 0 : SA_SIGINFO));
    if (action)
        with_info = (with_info & ~bit(signal)) | (action->sa_flags & SA_SIGINFO ? bit(signal) : 0);
    if (previous)
        *previous = (struct sigaction){{had.handler}, had.mask, had.flags};
    return 0;
}
PUBLISH(sigaction);

/* The signal is not blocked while it is handled, since a longjmp would leave it so. */
PUBLIC _sig_func_ptr signal(int signal, _sig_func_ptr handler)
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART | SA_NODEFER};

    return _sigaction(signal, &action, &action) < 0 ? SIG_ERR : action.sa_handler;
}

int _kill(pid_t pid, int signal)
{
    return SYSCALL(kill, pid, signal);
}
PUBLISH(kill);

PUBLIC int killpg(pid_t group, int signal)
{
    return group < 0 ? fail(EINVAL) : _kill(-group, signal);
}

PUBLIC int raise(int signal)
{
    return _kill(_getpid(), signal);
}

int _sigprocmask(int how, const sigset_t *set, sigset_t *previous)
{
    uint64_t wanted = set ? *set : 0, had;

    if (SYSCALL(rt_sigprocmask, how, set ? &wanted : NULL, &had, sizeof(had)) < 0)
        return -1;
    if (previous)
        *previous = had;
    return 0;
}
PUBLISH(sigprocmask);

/* A handler may leave by longjmp. Otherwise the process dies of SIGABRT, even if it ignores it. */
PUBLIC void abort(void)
{
    _sigprocmask(SIG_UNBLOCK, &(sigset_t){bit(SIGABRT)}, NULL);
    _kill(_getpid(), SIGABRT);
    _sigaction(SIGABRT, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    _kill(_getpid(), SIGABRT);
    _exit(128 + SIGABRT);
}

/* The first half of the macro sigsetjmp. */
void *_save_signal_mask(sigjmp_buf place, int wanted)
{
    place->__has_mask = wanted;
    if (wanted)
        _sigprocmask(SIG_BLOCK, NULL, &place->__mask);
    return place->__registers;
}

PUBLIC void siglongjmp(sigjmp_buf place, int value)
{
    if (place->__has_mask)
        _sigprocmask(SIG_SETMASK, &place->__mask, NULL);
    longjmp(place->__registers, value);
}

PUBLIC int sigpending(sigset_t *set)
{
    return SYSCALL(rt_sigpending, set, sizeof(*set));
}

PUBLIC int sigsuspend(const sigset_t *mask)
{
    return SYSCALL(rt_sigsuspend, &(uint64_t){*mask}, sizeof(uint64_t));
}

PUBLIC int sigaltstack(const stack_t *stack, stack_t *previous)
{
    return SYSCALL(sigaltstack, stack, previous);
}

PUBLIC unsigned alarm(unsigned seconds)
{
    return SYSCALL(alarm, seconds);
}

PUBLIC int pause(void)
{
    return SYSCALL(pause);
}

PUBLIC int sigemptyset(sigset_t *set)
{
    *set = 0;
    return 0;
}

PUBLIC int sigfillset(sigset_t *set)
{
    *set = ~(sigset_t)0;
    return 0;
}

PUBLIC int sigaddset(sigset_t *set, int signal)
{
    if (check_number(signal) < 0)
        return -1;
    *set |= bit(signal);
    return 0;
}

PUBLIC int sigdelset(sigset_t *set, int signal)
{
    if (check_number(signal) < 0)
        return -1;
    *set &= ~bit(signal);
    return 0;
}

PUBLIC int sigismember(const sigset_t *set, int signal)
{
    return check_number(signal) < 0 ? -1 : (*set & bit(signal)) != 0;
}
