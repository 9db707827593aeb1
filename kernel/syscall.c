/* The table of system calls. */
#include "kernel/lib/syscall.h"

#include "kernel/lib/event.h"
#include "kernel/proc/signal.h"
#include "mm/progress.h"
#include "mm/reserve.h"

#define NUMBER_LIMIT 1024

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
    if (signal_end_call)
        signal_end_call(number);
}
