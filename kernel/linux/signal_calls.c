/* Interrupted calls, and more ways to send, to block and to wait for signals. */
#include "kernel/linux/signal_calls.h"

#include "kernel/clock.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/signal_info.h"
#include "kernel/linux/time.h"
#include "kernel/timer.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_sigprocmask = 126,
    SYS_rt_sigtimedwait = 177,
    SYS_rt_sigqueueinfo = 178,
    SYS_tkill = 238,
    SYS_tgkill = 270,
    SYS_rt_sigtimedwait_time64 = 421,
};

#define SA_RESTART       0x10000000
#define SIG_BLOCK        0
#define SIG_SETMASK      2
#define INSTRUCTION_SIZE 2 /* of int 0x80 */
#define SI_TKILL         (-6)
#define SIGRTMIN         32

/* A call that a signal has interrupted fails, or is made again once the handler has returned. */
void signal_end_call(uint32_t number)
{
    struct trap_frame *frame = current->user_registers;
    const struct signals *signals = &current->signals;
    int32_t result = (int32_t)frame->eax;

    if (number == SYS_sigreturn || number == SYS_rt_sigreturn)
        return; /* eax is the program's own, and no result */
    if (result == -ENORESTART) {
        frame->eax = -EINTR;
    } else if (result == -EINTR && signal_due() &&
               (signals->table[signal_due() - 1].action.flags & SA_RESTART)) {
        frame->eax = number;
        frame->eip -= INSTRUCTION_SIZE;
    } else if (signals->blocked != signals->lasting_mask) {
        signal_set_mask(signals->lasting_mask);
    }
}

int signal_mask_during_call(vaddr_t address, uint32_t size)
{
    uint64_t mask, lasting = current->signals.lasting_mask;
    int error = size == sizeof(mask) ? copy_from_user(&mask, address, size) : -EINVAL;

    if (error == 0)
        signal_set_mask(mask);
    current->signals.lasting_mask = lasting;
    return error;
}

SYSCALL(rt_sigsuspend)
{
    int error = signal_mask_during_call(arg[0], arg[1]);

    if (error == 0)
        timer_sleep_until(UINT64_MAX);
    return error ?: -ENORESTART;
}

/* The old call, for the first 32 signals, which getcontext and its kin still use. */
SYSCALL(sigprocmask)
{
    uint64_t old = current->signals.blocked;
    uint32_t set;

    if (arg[1]) {
        if (copy_from_user(&set, arg[1], sizeof(set)) < 0)
            return -EFAULT;
        if (arg[0] > SIG_SETMASK)
            return -EINVAL;

        uint64_t others = old & ~(uint64_t)(arg[0] == SIG_SETMASK ? UINT32_MAX : set);

        signal_set_mask(arg[0] == SIG_BLOCK || arg[0] == SIG_SETMASK ? others | set : others);
    }
    return arg[2] ? copy_to_user(arg[2], &old, sizeof(set)) : 0;
}

/* Linux would queue a second real-time signal. Here there is room for one, so the sender is told.
 */
static int send(uint32_t pid, uint32_t signal, struct signal_cause cause)
{
    struct process *target = process_find((int)pid);

    if (!target)
        return (int)pid == init_process->pid ? -EPERM : -ESRCH;
    if (signal > SIGNAL_MAX)
        return -EINVAL;
    if (signal >= SIGRTMIN && (target->signals.pending & signal_bit((int)signal)))
        return -EAGAIN;
    signal_post(target, (int)signal, cause);
    return 0;
}

static int send_to_thread(uint32_t pid, uint32_t thread, uint32_t signal)
{
    if ((int)pid <= 0 || (int)thread <= 0)
        return -EINVAL;
    if (pid != thread)
        return -ESRCH;
    return send(pid, signal, (struct signal_cause){SI_TKILL, current->pid, 0});
}

SYSCALL(tkill)
{
    return send_to_thread(arg[0], arg[0], arg[1]);
}

SYSCALL(tgkill)
{
    return send_to_thread(arg[0], arg[1], arg[2]);
}

SYSCALL(rt_sigqueueinfo)
{
    struct signal_info info;

    if (copy_from_user(&info, arg[2], sizeof(info)) < 0)
        return -EFAULT;
    if ((info.code >= SI_USER || info.code == SI_TKILL) && (int)arg[0] != current->pid)
        return -EPERM; /* nobody may pass for the kernel, or for kill */
    return send(arg[0], arg[1], (struct signal_cause){info.code, info.subject, info.value});
}

static int await_signal(const uint32_t arg[6], bool wide)
{
    static struct wait_queue waiting = WAIT_QUEUE_INIT(waiting, "a signal");
    uint64_t wanted, time = 0;
    int signal;
    int error = arg[3] == sizeof(wanted) ? copy_from_user(&wanted, arg[0], arg[3]) : -EINVAL;

    if (error == 0 && arg[2])
        error = time_from_user(&time, arg[2], wide);
    if (error < 0)
        return error;

    uint64_t deadline = arg[2] ? time_as_deadline(CLOCK_MONOTONIC, clock_now() + time) : 0;

    while (!(signal = signal_first(current->signals.pending & wanted))) {
        error = sleep_interruptible(&waiting, deadline);
        if (error < 0)
            return error == -ETIMEDOUT ? -EAGAIN : -ENORESTART;
    }

    struct signal_info info = signal_info(signal, signal_take(signal));

    return arg[1] && copy_to_user(arg[1], &info, sizeof(info)) < 0 ? -EFAULT : signal;
}

SYSCALL(rt_sigtimedwait)
{
    return await_signal(arg, false);
}

SYSCALL(rt_sigtimedwait_time64)
{
    return await_signal(arg, true);
}
