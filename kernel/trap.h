/* Traps: exceptions, interrupts and system calls. */
#pragma once

#include "kernel/cpu.h"
#include "kernel/lib/trap_frame.h"

enum trap_vector {
    TRAP_DIVIDE = 0,
    TRAP_DEBUG = 1,
    TRAP_NMI = 2,
    TRAP_BREAKPOINT = 3,
    TRAP_OVERFLOW = 4,
    TRAP_BOUND = 5,
    TRAP_INVALID_OPCODE = 6,
    TRAP_DOUBLE_FAULT = 8,
    TRAP_INVALID_TASK = 10,
    TRAP_SEGMENT_ABSENT = 11,
    TRAP_STACK_SEGMENT = 12,
    TRAP_PROTECTION = 13,
    TRAP_PAGE_FAULT = 14,
    TRAP_X87 = 16,
    TRAP_ALIGNMENT = 17,
    TRAP_SSE = 19,
    TRAP_FIRST_IRQ = 32,
    TRAP_SYSCALL = 0x80,
};

extern const vaddr_t trap_stubs[256];
void trap_return(void);

void trap_dispatch(struct trap_frame *frame);

/* Gather the handlers that kernel/lib/syscall.h defines, and call the one that eax asks for. */
void syscall_init(void);
void syscall_dispatch(struct trap_frame *frame);

/* The last thing before user mode: give way, die, or turn to a handler, as is due. May sleep. */
void trap_leave_kernel(void);
