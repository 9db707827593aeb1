/* The processor's tables (segments, tasks, interrupt gates) and its floating-point state. */
#pragma once

#include "kernel/lib/address.h"

/* Selectors. All code and data segments span the whole 4 GiB, so only paging protects memory. */
#define KERNEL_CODE       0x08
#define KERNEL_DATA       0x10
#define USER_CODE         0x1b
#define USER_DATA         0x23
#define MAIN_TASK         0x28
#define DOUBLE_FAULT_TASK 0x30

/* The x87 and SSE registers, as fxsave stores them. */
struct fpu_state {
    uint8_t bytes[512];
} __attribute__((aligned(16)));

/* The segment registers that the kernel never uses, so that no trap saves them. */
struct spare_segments {
    uint16_t fs, gs;
};

/* Replace the loader's tables. From here on, a trap goes to its stub in trap_stubs.asm. */
void cpu_init(void);

/* Where the processor puts its stack pointer on a trap from user mode. */
void cpu_set_kernel_stack(vaddr_t top);

/* Turn the x87 and SSE on, for programs: the kernel uses neither. False if there is no SSE. */
bool fpu_init(void);

void fpu_save(struct fpu_state *state);
void fpu_restore(const struct fpu_state *state);

/* Load the registers that a new program starts with. */
void fpu_reset(void);

static inline struct spare_segments spare_segments_read(void)
{
    struct spare_segments selectors;

    __asm__ volatile("mov %%fs, %0; mov %%gs, %1" : "=rm"(selectors.fs), "=rm"(selectors.gs));
    return selectors;
}

/* The table of segments never changes, so what a program once loaded cannot fault here. */
static inline void spare_segments_load(struct spare_segments selectors)
{
    __asm__ volatile("mov %0, %%fs; mov %1, %%gs" : : "rm"(selectors.fs), "rm"(selectors.gs));
}
