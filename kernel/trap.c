#include "kernel/trap.h"

#include "drivers/pic.h"
#include "kernel/explain.h"
#include "kernel/lib/event.h"
#include "kernel/panic.h"
#include "kernel/proc/scheduler.h"
#include "kernel/proc/signal.h"
#include "kernel/timekeeper.h"
#include "mm/calls/usercopy.h"
#include "mm/fault.h"

struct exception {
    const char *name;
    int signal; /* what Linux sends for it */
};

/* All that user code can cause, but for page faults (Intel's manual, volume 3, table 6-1). */
static const struct exception exceptions[TRAP_FIRST_IRQ] = {
    [TRAP_DIVIDE] = {"divide error", SIGFPE},
    [TRAP_DEBUG] = {"debug trap", SIGTRAP},
    [TRAP_BREAKPOINT] = {"breakpoint", SIGTRAP},
    [TRAP_OVERFLOW] = {"overflow trap", SIGSEGV},
    [TRAP_BOUND] = {"bound range exceeded", SIGSEGV},
    [TRAP_INVALID_OPCODE] = {"invalid instruction", SIGILL},
    [TRAP_INVALID_TASK] = {"return to no task", SIGSEGV},
    [TRAP_SEGMENT_ABSENT] = {"segment not present", SIGBUS},
    [TRAP_STACK_SEGMENT] = {"stack segment fault", SIGBUS},
    [TRAP_PROTECTION] = {"general protection fault", SIGSEGV},
    [TRAP_X87] = {"floating-point exception", SIGFPE},
    [TRAP_ALIGNMENT] = {"misaligned access", SIGBUS},
    [TRAP_SSE] = {"floating-point exception", SIGFPE},
};

static void handle_exception(const struct trap_frame *frame)
{
    const struct exception *exception = &exceptions[frame->vector];

    if (!exception->name)
        panic_trap(frame, "unexpected exception %u", frame->vector);
    if (!trap_from_user(frame))
        panic_trap(frame, "%s, error code 0x%x", exception->name, frame->error_code);
    if (!signal_is_caught(exception->signal) || !signal_deliver_fault(exception->signal, NULL))
        signal_crash(exception->signal, frame->eip, "%s", exception->name);
}

/* The kernel may fault only on a user's page, while it copies to or from it. */
static void check_kernel_fault(const struct trap_frame *frame)
{
    vaddr_t address = read_cr2();

    if (!usercopy_running_at(frame->eip) || address >= USER_END)
        panic_trap(frame, "page fault: %s 0x%08x, %s", explain_access(frame, address), address,
                   explain_kernel_fault(address, frame->error_code & FAULT_CODE_PRESENT));
}

static void handle_interrupt(const struct trap_frame *frame)
{
    uint32_t irq = frame->vector - TRAP_FIRST_IRQ;

    if (irq == IRQ_TIMER && trap_from_user(frame))
        progress_tick(frame);
    pic_dispatch(irq);
}

void trap_dispatch(struct trap_frame *frame)
{
    /*
     * Unlike a processor, QEMU lets ring 3 iret into virtual-8086 mode, even with interrupts off.
     * That mode reaches only what lies below USER_START, so its first instruction faults. No
     * handler may run before that or for it, since this frame is not where `user_registers` points.
     */
    if (frame->eflags & EFLAGS_VIRTUAL_8086) {
        current->signals.blocked |= current->signals.handled;
        if (frame->vector == TRAP_PAGE_FAULT)
            frame->vector = TRAP_PROTECTION;
    }

    if (timekeeper && frame->vector - TRAP_FIRST_IRQ < IRQ_COUNT) {
        timekeeper->interrupt(frame);
        return;
    }
    NOTIFY(trapped, frame);
    if (frame->vector == TRAP_PAGE_FAULT && !trap_from_user(frame))
        check_kernel_fault(frame);

    if (frame->vector == TRAP_PAGE_FAULT)
        handle_page_fault(frame);
    else if (frame->vector == TRAP_SYSCALL)
        syscall_dispatch(frame);
    else if (frame->vector == TRAP_NMI)
        panic_stuck(frame);
    else if (frame->vector < TRAP_FIRST_IRQ)
        handle_exception(frame);
    else
        handle_interrupt(frame);

    if (trap_from_user(frame))
        trap_leave_kernel();
}

void trap_leave_kernel(void)
{
    ASSERT(current->locks_held == 0);
    for (;;) {
        NOTIFY(leaving_kernel);
        scheduler_yield_if_preempted();
        if (current->killed_by)
            process_exit(STATUS_KILLED(current->killed_by));
        if (!signal_due())
            return;
        signal_deliver();
    }
}
