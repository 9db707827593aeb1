/* The ways in which the kernel gives up, each with its evidence. panic itself is in lib/base.h. */
#pragma once

#include "kernel/trap.h"

/* The kernel itself caused this exception. */
NORETURN void panic_trap(const struct trap_frame *frame, const char *pattern, ...)
    PRINTF_LIKE(2, 3);

NORETURN void panic_double_fault(vaddr_t eip, vaddr_t esp, vaddr_t ebp);

/* The tool's time-out has found the kernel deaf, and has sent a non-maskable interrupt. */
NORETURN void panic_stuck(const struct trap_frame *frame);

/* Say what each process is doing, for a time-out. */
void panic_report_processes(void);

/* An address inside each call that led to the function with this ebp. Returns how many. */
uint32_t stack_callers(vaddr_t ebp, vaddr_t callers[], uint32_t most);
