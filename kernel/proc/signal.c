#include "kernel/proc/signal.h"

#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/scheduler.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"

#define SIG_DFL 0
#define SIG_IGN 1

#define KNOWN_FLAGS 0xdc000807 /* Linux's SA_ flags. It drops the other bits. */

/* With no handlers these have no effect, but a program can ask for them back. */
struct signal_options {
    uint32_t flags, restorer;
    uint64_t mask;
};

struct signal_action {
    uint32_t handler;
    struct signal_options options;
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

static bool allocate_options(struct process *process)
{
    if (!process->signal_options)
        process->signal_options = heap_alloc(SIGNAL_MAX * sizeof(struct signal_options));
    return process->signal_options != NULL;
}

bool signals_inherit(struct process *child)
{
    child->ignored_signals = current->ignored_signals;
    if (!current->signal_options)
        return true;
    if (!allocate_options(child))
        return false;
    memcpy(child->signal_options, current->signal_options,
           SIGNAL_MAX * sizeof(struct signal_options));
    return true;
}

void signals_forget_options(struct process *process)
{
    heap_free(process->signal_options);
    process->signal_options = NULL;
}

static struct signal_action get_action(int signal)
{
    struct signal_action action = {
        .handler = current->ignored_signals & signal_bit(signal) ? SIG_IGN : SIG_DFL};

    if (current->signal_options)
        action.options = current->signal_options[signal - 1];
    return action;
}

static int set_action(int signal, struct signal_action action)
{
    struct signal_options options = action.options;

    if (signal == SIGKILL || signal == SIGSTOP)
        return -EINVAL;
    if (action.handler != SIG_DFL && action.handler != SIG_IGN)
        return -ENOSYS;
    options.flags &= KNOWN_FLAGS;
    options.mask &= ~(signal_bit(SIGKILL) | signal_bit(SIGSTOP));
    if ((options.flags || options.restorer || options.mask) && !allocate_options(current))
        return -ENOMEM;
    if (current->signal_options)
        current->signal_options[signal - 1] = options;
    current->ignored_signals &= ~signal_bit(signal);
    if (action.handler == SIG_IGN)
        current->ignored_signals |= signal_bit(signal);
    return 0;
}

SYSCALL(rt_sigaction)
{
    int signal = (int)arg[0];
    struct signal_action action;

    if (arg[3] != sizeof(action.options.mask))
        return -EINVAL;
    if (arg[1] && copy_from_user(&action, arg[1], sizeof(action)) < 0)
        return -EFAULT;
    if (signal < 1 || signal > SIGNAL_MAX)
        return -EINVAL;

    struct signal_action old = get_action(signal);
    int error = arg[1] ? set_action(signal, action) : 0;

    return error == 0 && arg[2] ? copy_to_user(arg[2], &old, sizeof(old)) : error;
}
