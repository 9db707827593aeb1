#include "kernel/proc/signal.h"

#include "kernel/explain.h"
#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/scheduler.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"

#define SIG_DFL 0
#define SIG_IGN 1

#define SIG_BLOCK   0
#define SIG_UNBLOCK 1
#define SIG_SETMASK 2

#define KNOWN_FLAGS 0xdc000807 /* Linux's SA_ flags. It drops the other bits. */
#define UNBLOCKABLE (signal_bit(SIGKILL) | signal_bit(SIGSTOP))
#define TABLE_SIZE  (SIGNAL_MAX * sizeof(struct signal_entry))

/* By default some do not kill, as on Linux. With no job control, the stop signals do nothing. */
static bool is_ignored(const struct signals *signals, int signal)
{
    bool harmless = (signal >= SIGCHLD && signal <= SIGURG) || signal == SIGWINCH;

    return (harmless ? ~signals->handled : signals->ignored) & signal_bit(signal);
}

static bool allocate_table(struct signals *signals)
{
    if (!signals->table)
        signals->table = heap_alloc(TABLE_SIZE);
    return signals->table != NULL;
}

void signal_force(struct process *process, int signal)
{
    if (!process->killed_by)
        process->killed_by = signal;
    if (process->state == PROCESS_SLEEPING && process->killable)
        scheduler_make_ready(process);
}

void signal_crash(int signal, vaddr_t eip, const char *pattern, ...)
{
    char deed[128];

    FORMAT_REST(deed, pattern);
    log_line("%s (pid %d) killed: %s, at %s", current->name, current->pid, deed,
             explain_place(current, eip));
    signal_force(current, signal);
    NOTIFY(crashed);
}

/* Out of memory, the signal arrives without its cause. */
void signal_post(struct process *process, int signal, struct signal_cause cause)
{
    struct signals *signals = &process->signals;

    if (signal == 0 || (signals->pending & signal_bit(signal)))
        return;
    if ((signals->blocked | signals->handled) & signal_bit(signal)) {
        signals->pending |= signal_bit(signal);
        if (allocate_table(signals))
            signals->table[signal - 1].cause = cause;
        if (process->state == PROCESS_SLEEPING && process->interruptible)
            scheduler_make_ready(process);
    } else if (!is_ignored(signals, signal)) {
        signal_force(process, signal);
    }
}

void signal_send(struct process *process, int signal)
{
    signal_post(process, signal, (struct signal_cause){.code = SI_KERNEL});
}

int signal_send_to_all(int signal, const struct process *spared)
{
    int count = 0;

    PROCESS_FOR_EACH(process) {
        if (process_is_user(process) && process != spared) {
            signal_send(process, signal);
            count++;
        }
    }
    return count;
}

/* Let each pending signal that is no longer blocked or handled take its effect. */
static void settle(struct process *process)
{
    struct signals *signals = &process->signals;

    for (int signal;
         (signal = signal_first(signals->pending & ~signals->blocked & ~signals->handled));) {
        signals->pending &= ~signal_bit(signal);
        signal_send(process, signal);
    }
}

bool signals_inherit(struct process *child)
{
    child->signals = current->signals;
    child->signals.pending = 0;
    child->signals.table = NULL;
    if (current->signals.table && allocate_table(&child->signals))
        memcpy(child->signals.table, current->signals.table, TABLE_SIZE);
    return !current->signals.table || child->signals.table;
}

void signals_reset(struct process *process)
{
    struct signals *signals = &process->signals;

    heap_free(signals->table);
    signals->table = NULL;
    signals->handled = 0;
    signals->stack = (struct signal_stack){0};
    signals->disowns_children &= (signals->ignored & signal_bit(SIGCHLD)) != 0;
    settle(process);
}

struct signal_cause signal_take(int signal)
{
    struct signals *signals = &current->signals;

    signals->pending &= ~signal_bit(signal);
    return signals->table ? signals->table[signal - 1].cause : (struct signal_cause){0};
}

void signal_set_mask(uint64_t mask)
{
    current->signals.blocked = current->signals.lasting_mask = mask & ~UNBLOCKABLE;
    settle(current);
}

SYSCALL(kill)
{
    int pid = (int)arg[0];
    int error = pid == init_process->pid ? -EPERM : -ESRCH;

    PROCESS_FOR_EACH(process) {
        if (!process_is_named(process, pid) || (pid == -1 && process == current))
            continue;
        if (arg[1] > SIGNAL_MAX)
            return -EINVAL;
        signal_post(process, (int)arg[1], (struct signal_cause){SI_USER, current->pid, 0});
        error = 0;
    }
    return error;
}

int signal_set_action(int signal, struct signal_action action)
{
    struct signals *signals = &current->signals;
    uint64_t bit = signal_bit(signal);

    action.flags &= KNOWN_FLAGS;
    action.mask &= ~UNBLOCKABLE;
    if (bit & UNBLOCKABLE)
        return -EINVAL;
    if (action.handler > SIG_IGN && !signal_deliver)
        return -ENOSYS;
    if ((action.handler > SIG_IGN || action.flags || action.restorer || action.mask) &&
        !allocate_table(signals))
        return -ENOMEM;
    if (signals->table)
        signals->table[signal - 1].action = action;
    signals->ignored = (signals->ignored & ~bit) | (action.handler == SIG_IGN ? bit : 0);
    signals->handled = (signals->handled & ~bit) | (action.handler > SIG_IGN ? bit : 0);
    if (is_ignored(signals, signal))
        signals->pending &= ~bit;

    /* Release 0.1.0's port sets no flags, and its programs can wait for children that they ignore.
     */
    if (signal == SIGCHLD)
        signals->disowns_children =
            (action.flags & SA_NOCLDWAIT) || (action.handler == SIG_IGN && action.flags);
    settle(current);
    return 0;
}

SYSCALL(rt_sigaction)
{
    int signal = (int)arg[0];
    struct signal_action action, old = {.handler = SIG_DFL};

    if (arg[3] != sizeof(action.mask))
        return -EINVAL;
    if (arg[1] && copy_from_user(&action, arg[1], sizeof(action)) < 0)
        return -EFAULT;
    if (signal < 1 || signal > SIGNAL_MAX)
        return -EINVAL;
    if (current->signals.table)
        old = current->signals.table[signal - 1].action;
    if (current->signals.ignored & signal_bit(signal))
        old.handler = SIG_IGN;

    int error = arg[1] ? signal_set_action(signal, action) : 0;

    return error == 0 && arg[2] ? copy_to_user(arg[2], &old, sizeof(old)) : error;
}

SYSCALL(rt_sigprocmask)
{
    uint64_t set, old = current->signals.blocked;

    if (arg[3] != sizeof(set) || (arg[1] && arg[0] > SIG_SETMASK))
        return -EINVAL;
    if (arg[1] && copy_from_user(&set, arg[1], sizeof(set)) < 0)
        return -EFAULT;
    if (arg[1])
        signal_set_mask(arg[0] == SIG_BLOCK ? old | set : arg[0] == SIG_UNBLOCK ? old & ~set : set);
    return arg[2] ? copy_to_user(arg[2], &old, sizeof(old)) : 0;
}

SYSCALL(rt_sigpending)
{
    uint64_t set = current->signals.pending & current->signals.blocked;

    return arg[1] > sizeof(set) ? -EINVAL : copy_to_user(arg[0], &set, arg[1]);
}
