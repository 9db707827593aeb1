/*
 * Signals. The kernel only kills or ignores, so handlers and the mask live here, and apply to the
 * signals that a process sends to itself. One from elsewhere takes its default action unless it is
 * ignored.
 */
#include "user/libc/port.h"

#include <setjmp.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

struct linux_sigaction {
    void (*handler)(int);
    unsigned long flags;
    void (*restorer)(void);
    unsigned long long mask;
};

static struct sigaction actions[NSIG];
static sigset_t blocked, pending;
static pid_t pending_for;

static sigset_t bit(int signal)
{
    return (sigset_t)1 << signal;
}

static bool is_function(void (*handler)(int))
{
    return handler != SIG_DFL && handler != SIG_IGN;
}

/* A child starts with none pending. Were fork to see to that, every child would copy this page. */
static void drop_inherited_signals(void)
{
    if (pending && pending_for != _getpid())
        pending = 0;
}

int _sigaction(int signal, const struct sigaction *action, struct sigaction *previous)
{
    struct linux_sigaction wanted = {.handler = SIG_DFL}, had;

    if (signal <= 0 || signal >= NSIG)
        return fail(EINVAL);
    if (action && action->sa_handler == SIG_IGN)
        wanted.handler = SIG_IGN;
    if (SYSCALL(rt_sigaction, signal, action ? &wanted : NULL, &had, sizeof(had.mask)) < 0)
        return -1;

    struct sigaction old = actions[signal];

    /* The kernel knows best, because ignoring is inherited through exec. */
    if (!is_function(old.sa_handler))
        old.sa_handler = had.handler;
    if (action)
        actions[signal] = *action;
    if (wanted.handler == SIG_IGN)
        pending &= ~bit(signal);
    if (previous)
        *previous = old;
    return 0;
}
PUBLISH(sigaction);

PUBLIC _sig_func_ptr signal(int signal, _sig_func_ptr handler)
{
    struct sigaction previous;

    if (_sigaction(signal, &(struct sigaction){.sa_handler = handler}, &previous) < 0)
        return SIG_ERR;
    return previous.sa_handler;
}

static void set_mask(sigset_t mask);

static int deliver(int signal)
{
    struct sigaction action = actions[signal];
    sigset_t mask = blocked;

    if (!is_function(action.sa_handler))
        return SYSCALL(kill, _getpid(), signal);
    if (action.sa_flags & SA_RESETHAND)
        actions[signal].sa_handler = SIG_DFL;

    /* The signal itself stays unblocked: a handler that leaves by longjmp would never undo it. */
    blocked |= action.sa_mask;
    if (action.sa_flags & SA_SIGINFO)
        action.sa_sigaction(signal, &(siginfo_t){.si_signo = signal, .si_code = SI_USER}, NULL);
    else
        action.sa_handler(signal);
    set_mask(mask);
    return 0;
}

static void set_mask(sigset_t mask)
{
    blocked = mask & ~(bit(SIGKILL) | bit(SIGSTOP));
    for (int signal = 1; signal < NSIG; signal++) {
        drop_inherited_signals(); /* each time, since a handler may fork */
        if (pending & ~blocked & bit(signal)) {
            pending &= ~bit(signal);
            deliver(signal);
        }
    }
}

int _kill(pid_t pid, int signal)
{
    if (pid != _getpid() || signal <= 0 || signal >= NSIG)
        return SYSCALL(kill, pid, signal);
    if (!(blocked & bit(signal)))
        return deliver(signal);
    drop_inherited_signals();
    pending |= bit(signal);
    pending_for = pid;
    return 0;
}
PUBLISH(kill);

PUBLIC int raise(int signal)
{
    return _kill(_getpid(), signal);
}

/* A handler may leave by longjmp. Otherwise the process dies of SIGABRT, even if it ignores it. */
PUBLIC void abort(void)
{
    deliver(SIGABRT);
    _sigaction(SIGABRT, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    deliver(SIGABRT);
    _exit(128 + SIGABRT);
}

PUBLIC int sigprocmask(int how, const sigset_t *set, sigset_t *previous)
{
    sigset_t mask = blocked;

    if (set && how == SIG_BLOCK)
        mask |= *set;
    else if (set && how == SIG_UNBLOCK)
        mask &= ~*set;
    else if (set && how == SIG_SETMASK)
        mask = *set;
    else if (set)
        return fail(EINVAL);
    if (previous)
        *previous = blocked;
    set_mask(mask);
    return 0;
}

/* The first half of the macro sigsetjmp. */
void *_save_signal_mask(sigjmp_buf place, int wanted)
{
    place->__has_mask = wanted;
    place->__mask = blocked;
    return place->__registers;
}

PUBLIC void siglongjmp(sigjmp_buf place, int value)
{
    if (place->__has_mask)
        set_mask(place->__mask);
    longjmp(place->__registers, value);
}

PUBLIC int sigpending(sigset_t *set)
{
    drop_inherited_signals();
    *set = pending;
    return 0;
}

PUBLIC unsigned alarm(unsigned seconds)
{
    return SYSCALL(alarm, seconds);
}

PUBLIC int pause(void)
{
    return SYSCALL(pause);
}

static int check_number(int signal)
{
    return signal > 0 && signal < NSIG ? 0 : fail(EINVAL);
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
