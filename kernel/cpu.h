/* The processor's tables (segments, tasks, interrupt gates) and its floating-point state. */
#pragma once

#include "kernel/lib/address.h"

/* Selectors. These code and data segments span the whole 4 GiB, so only paging protects memory. */
#define KERNEL_CODE       0x08
#define KERNEL_DATA       0x10
#define USER_CODE         0x1b
#define USER_DATA         0x23
#define MAIN_TASK         0x28
#define DOUBLE_FAULT_TASK 0x48

/* Entries of the table of segments that each process may set, for its thread-local variables. */
#define FIRST_OWN_SEGMENT 6
#define OWN_SEGMENTS      3

/* The x87 and SSE registers, as fxsave stores them. */
struct fpu_state {
    uint8_t bytes[512];
} __attribute__((aligned(16)));

/* The segments and segment registers that the kernel never uses, so that no trap saves them. */
struct spare_segments {
    uint64_t descriptors[OWN_SEGMENTS];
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

/* Whether user mode could load DS, ES, FS or GS with this. Any other would fault in the kernel. */
bool user_selector_usable(uint16_t selector);

struct spare_segments spare_segments_read(void);

/* A selector that is not usable with the new descriptors becomes null. */
void spare_segments_load(struct spare_segments spare);
