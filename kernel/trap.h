/* Traps: exceptions, interrupts and system calls. */
#pragma once

#include "kernel/cpu.h"
#include "kernel/lib/x86.h"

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

/* The error code of a page fault (Intel's manual, volume 3, section 4.7). */
#define FAULT_CODE_PRESENT (1u << 0) /* the page was there, but the access was forbidden */
#define FAULT_CODE_WRITE   (1u << 1)
#define FAULT_CODE_USER    (1u << 2)

/* The interrupted registers, as they lie on the kernel stack. */
struct trap_frame {
    /* Pushed by trap_stubs.asm. */
    uint32_t edi, esi, ebp, unused_esp, ebx, edx, ecx, eax;
    uint32_t es, ds;
    uint32_t vector;

    /* Pushed by the processor; the last two only on a trap from user mode. */
    uint32_t error_code, eip, cs, eflags;
    uint32_t esp, ss;
};

static inline bool trap_from_user(const struct trap_frame *frame)
{
    return (frame->cs & 3) != 0 || (frame->eflags & EFLAGS_VIRTUAL_8086);
}

extern const vaddr_t trap_stubs[256];
void trap_return(void);

void trap_dispatch(struct trap_frame *frame);

/* The last thing before user mode: die if killed, and give way if preempted. May sleep. */
void trap_leave_kernel(void);
