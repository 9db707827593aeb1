/* What a page fault means for the process that takes it: a count, and perhaps a signal. */
#include "kernel/explain.h"
#include "kernel/proc/signal.h"
#include "mm/calls/usercopy.h"

static int signal_for(enum fault_result result)
{
    return result == FAULT_UNMAPPED || result == FAULT_FORBIDDEN ? SIGSEGV : SIGBUS;
}

bool process_handles_fault(const struct fault *fault)
{
    return fault->result != FAULT_RESOLVED && fault->result != FAULT_KILLED &&
           trap_from_user(fault->registers) && signal_is_caught(signal_for(fault->result));
}

static void kill_for_fault(const struct trap_frame *frame, const struct fault *fault)
{
    enum fault_result result = fault->result;
    vaddr_t culprit = frame->eip;
    vaddr_t return_address;

    /* A call through a bad pointer has no source line of its own, but its caller has. */
    if (fault->address == frame->eip && result == FAULT_UNMAPPED &&
        copy_from_user(&return_address, frame->esp, sizeof(return_address)) == 0 &&
        explain_is_code(current->space, return_address))
        culprit = return_address - 1;

    signal_crash(signal_for(result), culprit, "%s 0x%08x, %s",
                 explain_access(frame, fault->address), fault->address,
                 explain_fault(fault, result, frame->esp));
}

void process_begin_fault(struct fault *fault)
{
    current->usage.page_faults++;
    current->fault = fault;
}

void process_end_fault(struct trap_frame *registers)
{
    const struct fault *fault = current->fault;

    current->usage.major_faults += fault->major;
    current->fault = NULL;
    if (fault->result == FAULT_RESOLVED)
        return;
    if (!trap_from_user(registers))
        registers->eip = (vaddr_t)usercopy_failed;
    else if (process_handles_fault(fault) && signal_deliver_fault(signal_for(fault->result), fault))
        return; /* when the handler returns, the instruction runs again */
    else if (fault->result != FAULT_KILLED)
        kill_for_fault(registers, fault);
}
