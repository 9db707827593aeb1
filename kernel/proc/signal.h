/*
 * Signals. One that is blocked stays pending. Any other is ignored, or kills, or has a handler:
 * then it is pending only until the process is next on its way to user mode, where
 * kernel/linux/signal_frame.c makes it call the handler. Only what says so here sleeps.
 */
#pragma once

#include "kernel/proc/process.h"

/* Linux's numbers. */
enum {
    SIGINT = 2,
    SIGILL = 4,
    SIGTRAP = 5,
    SIGBUS = 7,
    SIGFPE = 8,
    SIGKILL = 9,
    SIGSEGV = 11,
    SIGPIPE = 13,
    SIGALRM = 14,
    SIGCHLD = 17,
    SIGCONT = 18,
    SIGSTOP = 19,
    SIGTTOU = 22,
    SIGURG = 23,
    SIGWINCH = 28,
    SIGNAL_MAX = 64,
};

#define SA_NOCLDWAIT 0x00000002

/* Why a signal was sent. */
enum {
    SI_USER = 0,
    SI_KERNEL = 0x80,
    CLD_EXITED = 1,
    CLD_KILLED = 2,
};

struct signal_cause {
    int code;
    uint32_t subject; /* the pid of the sender or the child, or the address of the fault */
    int value;        /* the child's status */
};

/* As rt_sigaction takes it. */
struct signal_action {
    vaddr_t handler;
    uint32_t flags;
    vaddr_t restorer; /* where the handler returns to */
    uint64_t mask;    /* blocked while it runs */
};

struct signal_entry {
    struct signal_action action;
    struct signal_cause cause; /* while it is pending */
};

static inline uint64_t signal_bit(int signal)
{
    return 1ull << (signal - 1);
}

/* Whether it would go to a handler of the current process now. */
static inline bool signal_is_caught(int signal)
{
    return current->signals.handled & ~current->signals.blocked & signal_bit(signal);
}

/* The lowest signal of a set, or 0. */
static inline int signal_first(uint64_t set)
{
    return __builtin_ffsll((int64_t)set);
}

/* The signal whose handler the current process is to call next, or 0. */
static inline int signal_due(void)
{
    return signal_first(current->signals.pending & ~current->signals.blocked);
}

/* It acts on the process's way back to user mode, after any disk request that it is waiting for. */
void signal_post(struct process *process, int signal, struct signal_cause cause);

/* The same, from the kernel. */
void signal_send(struct process *process, int signal);

/* Kill, even if the signal is ignored, blocked or handled. */
void signal_force(struct process *process, int signal);

/* The current process has done something fatal, at `eip`: say what, and force `signal`. */
void signal_crash(int signal, vaddr_t eip, const char *pattern, ...) PRINTF_LIKE(3, 4);

/* Send to every user process but `spared`, which may be NULL. Returns how many there were. */
int signal_send_to_all(int signal, const struct process *spared);

/* Give a new child the current process's actions, mask and stack. False when out of memory. */
bool signals_inherit(struct process *child);

/* Forget its handlers and their stack, as exec does. Ignored and blocked signals stay so. */
void signals_reset(struct process *process);

/* Take a signal off the current process's pending set. */
struct signal_cause signal_take(int signal);

/* Returns 0, -ENOMEM, -EINVAL if the signal's action is fixed, or -ENOSYS (see below). */
int signal_set_action(int signal, struct signal_action action);

void signal_set_mask(uint64_t mask);

/*
 * Sleep, with no lock held, until woken, until any signal arrives, or until a `deadline` by
 * clock_now that is not 0. Then it returns 0: check the facts, and call it again. It fails if the
 * deadline had passed (-ETIMEDOUT), or a handler was due or the process is killed (-EINTR).
 */
int sleep_interruptible(struct wait_queue *queue, uint64_t deadline);

/* Whether a fault of the current process, whose `result` is set, goes to a handler. */
bool process_handles_fault(const struct fault *fault);

/* The rest is in kernel/linux/. Without that folder no handler can be set, so none is called. */

/* Have the current process call the handler that is due. May sleep. */
WEAK void signal_deliver(void);

/*
 * The same for a caught signal that its instruction has raised, by a page fault unless `fault` is
 * NULL. False if the handler cannot be called. May sleep.
 */
WEAK bool signal_deliver_fault(int signal, const struct fault *fault);

/* Decide what becomes of a call that a signal may have interrupted, once eax has its result. */
WEAK void signal_end_call(uint32_t number);
