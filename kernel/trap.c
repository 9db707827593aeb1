#include "kernel/trap.h"

#include "drivers/pic.h"
#include "kernel/explain.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/log.h"
#include "kernel/lib/syscall.h"
#include "kernel/lib/x86.h"
#include "kernel/observe/check.h"
#include "kernel/observe/refs.h"
#include "kernel/observe/schedule.h"
#include "kernel/observe/trace.h"
#include "kernel/panic.h"
#include "kernel/proc/scheduler.h"
#include "kernel/proc/signal.h"
#include "mm/calls/usercopy.h"
#include "mm/fault.h"
#include "mm/stage.h"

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
    log_line("%s (pid %d) killed: %s, at 0x%08x in %s", current->name, current->pid,
             exception->name, frame->eip, current->path);
    signal_force(current, exception->signal);
    stage_reached(STAGE_KILLED, NULL);
}

static const char *describe_access(const struct trap_frame *frame, vaddr_t address)
{
    if (frame->error_code & FAULT_CODE_WRITE)
        return "write to";
    return address == frame->eip ? "jump to" : "read of";
}

static void kill_for_fault(const struct trap_frame *frame, const struct fault *fault,
                           enum fault_result result)
{
    vaddr_t culprit = frame->eip;
    vaddr_t return_address;

    /* A call through a bad pointer has no source line of its own, but its caller has. */
    if (fault->address == frame->eip && result == FAULT_UNMAPPED &&
        copy_from_user(&return_address, frame->esp, sizeof(return_address)) == 0 &&
        explain_is_code(current->space, return_address))
        culprit = return_address - 1;

    log_line("%s (pid %d) killed: %s 0x%08x, %s, at 0x%08x in %s", current->name, current->pid,
             describe_access(frame, fault->address), fault->address,
             explain_fault(fault, result, frame->esp), culprit, current->path);
    signal_force(current, result == FAULT_UNMAPPED || result == FAULT_FORBIDDEN ? SIGSEGV : SIGBUS);
    stage_reached(STAGE_KILLED, NULL);
}

/* Returning from here restarts the instruction that faulted. May sleep. */
static void handle_page_fault(struct trap_frame *frame)
{
    struct fault fault = {
        .address = read_cr2(),
        .access = frame->error_code & FAULT_CODE_WRITE ? ACCESS_WRITE : ACCESS_READ,
        .registers = frame,
    };

    if (!trap_from_user(frame) && !(usercopy_running_at(frame->eip) && fault.address < USER_END))
        panic_trap(frame, "page fault: %s 0x%08x, %s", describe_access(frame, fault.address),
                   fault.address,
                   explain_kernel_fault(fault.address, frame->error_code & FAULT_CODE_PRESENT));

    fault.space = current->space;
    counters.page_faults += fault.address < USER_END;
    current->usage.page_faults++;
    current->fault = &fault;
    stage_fault_begins(fault.address);
    TRACE(fault, &fault, !trap_from_user(frame));

    enum fault_result result = progress_begin_fault(frame) ? fault_resolve(&fault) : FAULT_KILLED;

    counters.major_faults += fault.major;
    current->usage.major_faults += fault.major;
    refs_count_fault(&fault);
    if (result != FAULT_RESOLVED)
        stage_reached(STAGE_REFUSED, NULL);
    TRACE(resume, &fault, result == FAULT_RESOLVED);
    current->fault = NULL;

    if (result == FAULT_RESOLVED)
        return;
    if (!trap_from_user(frame))
        frame->eip = (vaddr_t)usercopy_failed;
    else if (result != FAULT_KILLED)
        kill_for_fault(frame, &fault, result);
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
    /* Unlike a processor, QEMU lets ring 3 iret into virtual-8086 mode, which we refuse. */
    if ((frame->eflags & EFLAGS_VIRTUAL_8086) &&
        (frame->vector == TRAP_PAGE_FAULT || frame->vector == TRAP_SYSCALL))
        frame->vector = TRAP_PROTECTION;

    if (scheduled && schedule_takes_trap(frame))
        return;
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
    check_sometimes();
    SCHEDULE(leave_kernel);
    scheduler_yield_if_preempted();
    if (current->killed_by)
        process_exit(STATUS_KILLED(current->killed_by));
}
