#include "kernel/panic.h"

#include "kernel/explain.h"
#include "kernel/host/shutdown.h"
#include "kernel/lib/event.h"
#include "kernel/lib/format.h"
#include "kernel/lib/log.h"
#include "kernel/lib/x86.h"
#include "kernel/proc/process.h"
#include "mm/alloc/kernel_map.h"
#include "mm/fault.h"

#define BACKTRACE_MAX 24
#define RECURSION_MAX 10000 /* a damaged chain may go round for ever */

/* Not on the stack, of which little may be left. */
static char message[LOG_LINE_MAX];

/* What each function's prologue leaves at its ebp. */
struct stack_frame {
    vaddr_t caller_ebp;
    vaddr_t return_address;
};

/* NULL where the chain ends, or leaves the kernel. */
static const struct stack_frame *stack_frame_at(vaddr_t ebp)
{
    const struct stack_frame *frame = (const void *)ebp;

    if (!kernel_map_readable(ebp) || !kernel_map_readable(ebp + sizeof(*frame) - 1))
        return NULL;
    return frame->return_address >= KERNEL_BASE ? frame : NULL;
}

uint32_t stack_callers(vaddr_t ebp, vaddr_t callers[], uint32_t most)
{
    uint32_t count = 0;

    for (const struct stack_frame *frame; count < most && (frame = stack_frame_at(ebp));) {
        callers[count++] = frame->return_address - 1;
        ebp = frame->caller_ebp;
    }
    return count;
}

/* Return addresses are shown less one, which lies inside the call and so on its source line. */
static void print_callers(vaddr_t ebp)
{
    const struct stack_frame *frame = stack_frame_at(ebp);

    for (int lines = 0; frame && lines < BACKTRACE_MAX; lines++) {
        vaddr_t call = frame->return_address;
        uint32_t times = 0;

        for (; frame && frame->return_address == call && times < RECURSION_MAX; times++)
            frame = stack_frame_at(frame->caller_ebp);
        log_line("  called at 0x%08x in kernel", call - 1);
        if (times > 1)
            log_line("  and %u more times", times - 1);
    }
    if (current && current->space)
        log_line("  for %s (pid %d), at %s", current->name, current->pid,
                 explain_place(current, current->user_registers->eip));
}

/* A panic during a panic would otherwise bury the first one's message. */
static void refuse_second_panic(void)
{
    static int panics;

    if (++panics == 2)
        shutdown_now(EXIT_PANIC);
    if (panics > 2)
        halt_for_ever();
}

static NORETURN void end_panic(vaddr_t ebp)
{
    print_callers(ebp);
    NOTIFY(panicked);
    shutdown_now(EXIT_PANIC);
}

void panic(const char *pattern, ...)
{
    refuse_second_panic();
    FORMAT_REST(message, pattern);
    log_line("panic: %s", message);
    end_panic((vaddr_t)__builtin_frame_address(0));
}

void panic_trap(const struct trap_frame *frame, const char *pattern, ...)
{
    refuse_second_panic();
    FORMAT_REST(message, pattern);
    log_line("panic: %s, at 0x%08x in kernel", message, frame->eip);
    log_line("  eax=%08x ebx=%08x ecx=%08x edx=%08x esi=%08x edi=%08x", frame->eax, frame->ebx,
             frame->ecx, frame->edx, frame->esi, frame->edi);
    end_panic(frame->ebp);
}

void panic_double_fault(vaddr_t eip, vaddr_t esp, vaddr_t ebp)
{
    refuse_second_panic();
    log_line("panic: %s, with esp 0x%08x, at 0x%08x in kernel",
             kernel_stack_is_guard(read_cr2()) ? "kernel stack overflow" : "double fault", esp,
             eip);
    end_panic(ebp);
}

void panic_stuck(const struct trap_frame *frame)
{
    refuse_second_panic();
    if (!trap_from_user(frame)) {
        log_line("the kernel was stuck at 0x%08x in kernel", frame->eip);
        print_callers(frame->ebp);
    }
    panic_report_processes();
    shutdown_now(EXIT_TIME_OUT);
}

void panic_report_processes(void)
{
    PROCESS_FOR_EACH(process) {
        char fault[48] = "";

        if (!process->space)
            continue;
        if (process->fault)
            format(fault, sizeof(fault), " in a page fault on 0x%08x", process->fault->address);
        log_line("%s (pid %d) was %s%s%s, at %s", process->name, process->pid,
                 process->state == PROCESS_SLEEPING ? "waiting for " : "", process_state(process),
                 fault, explain_place(process, process->user_registers->eip));
    }
    NOTIFY(timed_out);
}
