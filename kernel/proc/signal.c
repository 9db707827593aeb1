#include "kernel/proc/signal.h"

#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/scheduler.h"
#include "mm/calls/usercopy.h"

#define SIG_DFL 0
#define SIG_IGN 1

struct signal_action {
    uint32_t handler;
    uint32_t flags, restorer, mask[2];
};

static uint64_t signal_bit(int signal)
{
    return 1ull << (signal - 1);
}

/* Those that do not kill on Linux either. With no job control, the stop signals do nothing. */
static bool is_harmless(int signal)
{
    return signal == 0 || (signal >= SIGCHLD && signal <= SIGURG) || signal == SIGWINCH;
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
    log_line("%s (pid %d) killed: %s, at 0x%08x in %s", current->name, current->pid, deed, eip,
             current->path);
    signal_force(current, signal);
    NOTIFY(crashed);
}

void signal_send(struct process *process, int signal)
{
    if (!is_harmless(signal) && !(process->ignored_signals & signal_bit(signal)))
        signal_force(process, signal);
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

/* All user processes form one process group, which pid 0 names. */
SYSCALL(kill)
{
    int pid = (int)arg[0];
    int signal = (int)arg[1];
    struct process *target = process_find(pid);

    if (pid == init_process->pid)
        return -EPERM;
    if (!target && pid != 0 && pid != -1)
        return -ESRCH;
    if (arg[1] > SIGNAL_MAX)
        return -EINVAL;
    if (!target)
        return signal_send_to_all(signal, pid == -1 ? current : NULL) ? 0 : -ESRCH;
    signal_send(target, signal);
    return 0;
}

SYSCALL(rt_sigaction)
{
    int signal = (int)arg[0];
    struct signal_action action;

    if (arg[3] != sizeof(action.mask))
        return -EINVAL;
    if (arg[1] && copy_from_user(&action, arg[1], sizeof(action)) < 0)
        return -EFAULT;
    if (signal < 1 || signal > SIGNAL_MAX || (arg[1] && (signal == SIGKILL || signal == SIGSTOP)))
        return -EINVAL;
    if (arg[1] && action.handler != SIG_DFL && action.handler != SIG_IGN)
        return -ENOSYS;

    struct signal_action old = {.handler = current->ignored_signals & signal_bit(signal) ? SIG_IGN
                                                                                         : SIG_DFL};

    if (arg[1] && action.handler == SIG_IGN)
        current->ignored_signals |= signal_bit(signal);
    else if (arg[1])
        current->ignored_signals &= ~signal_bit(signal);
    return arg[2] ? copy_to_user(arg[2], &old, sizeof(old)) : 0;
}
