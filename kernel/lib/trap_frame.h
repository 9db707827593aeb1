/* What the kernel is told of a trap: an exception, an interrupt or a system call. */
#pragma once

#include "kernel/lib/x86.h"

/* The error code of a page fault (Intel's manual, volume 3, section 4.7). */
#define FAULT_CODE_PRESENT (1u << 0) /* the page was there, but the access was forbidden */
#define FAULT_CODE_WRITE   (1u << 1)
#define FAULT_CODE_USER    (1u << 2)

/* The interrupted registers, as they lie on the kernel stack. */
struct trap_frame {
    /* Pushed by kernel/trap_stubs.asm. */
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
