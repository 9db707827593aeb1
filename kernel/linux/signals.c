/* More ways to send and to take signals, and the frame of a handler that wants no siginfo_t. */
#include "kernel/clock.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/time.h"
#include "kernel/proc/signal_frame.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_rt_sigtimedwait = 177,
    SYS_rt_sigqueueinfo = 178,
    SYS_tkill = 238,
    SYS_tgkill = 270,
    SYS_rt_sigtimedwait_time64 = 421,
};

#define SI_TKILL (-6)
#define SIGRTMIN 32

/* Linux's sigframe. */
struct plain_frame {
    vaddr_t return_address;
    int signal;
    struct signal_context context;
    uint8_t unused[sizeof(struct saved_fpu)];
    uint32_t high_mask;
    uint8_t restorer[8]; /* for an action that names none */
};

vaddr_t signal_write_plain_frame(int signal, vaddr_t restorer, const struct signal_context *context)
{
    vaddr_t place = signal_frame_place(context->fpu, sizeof(struct plain_frame));
    struct plain_frame frame = {
        .return_address = restorer ?: place + offsetof(struct plain_frame, restorer),
        .signal = signal,
        .context = *context,
        .high_mask = current->signals.lasting_mask >> 32,
        .restorer = {0x58, 0xb8, SYS_sigreturn, 0, 0, 0, 0xcd, 0x80}, /* pop; mov eax, N; int */
    };

    if (!signal_frame_write(place, context->fpu, &frame, sizeof(frame)))
        return 0;
    current->user_registers->edx = current->user_registers->ecx = 0;
    return place;
}

/* The handler's return and the restorer have popped the frame's first two words. */
SYSCALL(sigreturn)
{
    struct plain_frame frame;

    if (copy_from_user(&frame, current->user_registers->esp - 8, sizeof(frame)) < 0)
        return signal_resume(NULL, 0);
    return signal_resume(&frame.context, (uint64_t)frame.high_mask << 32 | frame.context.low_mask);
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
