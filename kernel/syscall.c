/* The table of system calls. */
#include "kernel/lib/syscall.h"

#include "kernel/lib/event.h"
#include "kernel/proc/signal.h"
#include "mm/progress.h"
#include "mm/reserve.h"

#define NUMBER_LIMIT     1024
#define INSTRUCTION_SIZE 2 /* of int 0x80 */

/* The linker gathers every SYSCALL between these two. */
extern const struct syscall syscalls_start[] __asm__("__start_syscalls");
extern const struct syscall syscalls_end[] __asm__("__stop_syscalls");

static const struct syscall *by_number[NUMBER_LIMIT];

void syscall_init(void)
{
    for (const struct syscall *call = syscalls_start; call < syscalls_end; call++) {
        ASSERT(call->number < NUMBER_LIMIT && !by_number[call->number]);
        by_number[call->number] = call;
    }
}

/* A call that a signal has interrupted fails, or is made again once the handler has returned. */
static void end_call(struct trap_frame *frame, uint32_t number)
{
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

void syscall_dispatch(struct trap_frame *frame)
{
    const uint32_t arg[6] = {frame->ebx, frame->ecx, frame->edx,
                             frame->esi, frame->edi, frame->ebp};
    uint32_t number = frame->eax;
    const struct syscall *call = number < NUMBER_LIMIT ? by_number[number] : NULL;

    progress_end_turn();
    reclaim_for_kernel(0);
    if (!call)
        NOTIFY(call_unknown, number);
    frame->eax = call ? call->handler(arg) : -ENOSYS;
    end_call(frame, number);
}
