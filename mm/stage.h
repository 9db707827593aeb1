/* The stages of a page fault, as places for a debugger to stop that no rewrite moves. */
#pragma once

#include "kernel/lib/address.h"

enum stage {
    STAGE_FAULT,     /* the processor has faulted, and nothing has been done about it */
    STAGE_REGION,    /* the region allows the access, and it is known where the page is */
    STAGE_FRAME,     /* a frame is needed */
    STAGE_VICTIM,    /* the policy has picked a victim */
    STAGE_WRITE_OUT, /* the victim is hidden and, if it was dirty, written */
    STAGE_READ_IN,   /* the frame has been filled */
    STAGE_MAP,       /* the entry names the frame */
    STAGE_REFUSED,   /* the instruction will not run again */

    /* Other moments that a debugger must not miss. */
    STAGE_EXEC,
    STAGE_KILLED, /* for something that it did */
    STAGE_PANIC,
};

/*
 * Costs one nop, with the frame that the stage is about (or NULL) in eax. The section .stages,
 * which is never loaded, lists each nop's address and stage for `faultline gdb`.
 */
#define stage_reached(stage, frame)                                                                \
    __asm__ volatile("1: nop; .pushsection .stages; .long 1b; .asciz \"" #stage "\"; .popsection"  \
                     :                                                                             \
                     : "i"(stage), "a"(frame)                                                      \
                     : "memory")

/*
 * Each fault reads the byte of its page, so a debugger can watch one byte and let the faults on
 * other pages pass at full speed.
 */
extern const volatile uint8_t stage_tripwires[PAGE_SIZE];

#define stage_fault_begins(address)                                                                \
    do {                                                                                           \
        (void)stage_tripwires[(address) / PAGE_SIZE % sizeof(stage_tripwires)];                    \
        stage_reached(STAGE_FAULT, NULL);                                                          \
    } while (0)
