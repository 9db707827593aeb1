/*
 * Calling a handler. The kernel saves the program's registers in a frame on its stack, and returns
 * to user mode as if the program had just called the handler. That returns into sigreturn, which
 * loads the registers from the frame: so an instruction that has faulted runs again.
 *
 *     the old stack pointer, or the top of the alternate stack
 *     struct saved_fpu
 *     the frame: a return address, the handler's arguments, the registers and the mask
 *
 * The formats are Linux's. The frame is ordinary user memory, so writing or reading it may fault
 * and sleep, and nothing in it can be trusted.
 */
#pragma once

#include "kernel/proc/signal.h"

/* Linux's struct sigcontext. From edi to eax it is like a struct trap_frame. */
struct signal_context {
    uint32_t gs, fs, es, ds;
    uint32_t edi, esi, ebp, esp, ebx, edx, ecx, eax;
    uint32_t vector, error_code, eip, cs, eflags, esp_again, ss;
    vaddr_t fpu;
    uint32_t low_mask;
    vaddr_t fault_address;
};

/* Linux's siginfo_t. */
struct signal_info {
    int signal, error, code;
    uint32_t subject, uid;
    int value;
    uint32_t unused[26];
};

static inline struct signal_info signal_info(int signal, struct signal_cause cause)
{
    return (struct signal_info){
        .signal = signal, .code = cause.code, .subject = cause.subject, .value = cause.value};
}

/* Where a frame goes below `top`, so that the handler finds the alignment that a call gives. */
static inline vaddr_t signal_frame_place(vaddr_t top, size_t size)
{
    return ((top - size + 4) & ~15u) - 4;
}

/* Have the current process call the handler that is due. False if none is. May sleep. */
bool signal_deliver(void);

/* The same for what its instruction has just done. False if no handler can take it. May sleep. */
bool signal_deliver_fault(int signal, int code, vaddr_t address);

/*
 * End a sigreturn, with what the frame holds, or NULL if it cannot be read. Returns the program's
 * eax. May sleep.
 */
int32_t signal_resume(const struct signal_context *context, uint64_t mask);

/*
 * Write the older, plain frame below context->fpu, for a handler without SA_SIGINFO. Returns its
 * address or 0. Only kernel/linux/ has it; otherwise all handlers get the same frame. May sleep.
 */
WEAK vaddr_t signal_write_plain_frame(int signal, vaddr_t restorer,
                                      const struct signal_context *context);

/* Copy part of a frame to user memory. False if it cannot be, or falls off the alternate stack. */
bool signal_frame_write(vaddr_t place, vaddr_t top, const void *part, size_t size);
