/* The formats are in Intel's manual, volume 1, sections 8.1.10 and 10.5.1. */
#include "kernel/linux/saved_fpu.h"

#include "kernel/lib/string.h"

/* Words of a struct fpu_state. */
#define X87_CONTROL_AND_STATUS 0
#define MXCSR                  6
#define MXCSR_MASK             7 /* the bits that it may have; 0 stands for 0xffbf */

#define X87_STATUS 2 /* in what fnsave stores */

enum {
    FPE_FLTDIV = 3,
    FPE_FLTOVF,
    FPE_FLTUND,
    FPE_FLTRES,
    FPE_FLTINV,
    FPE_FLTUNK = 14,
};

/* The kernel's stack is not aligned enough for fxsave. */
static union {
    struct fpu_state state;
    uint32_t words[sizeof(struct fpu_state) / 4];
} aligned;

void fpu_export(struct saved_fpu *saved)
{
    fpu_save(&aligned.state);
    memcpy(saved->all, &aligned, sizeof(aligned));
    __asm__ volatile("fnsave %0; frstor %0" : "=m"(saved->x87));
    saved->status = saved->x87[X87_STATUS];
    saved->magic = 0;
}

/* frstor would raise an exception that fxrstor has left pending, so fninit comes between. */
void fpu_import(const struct saved_fpu *saved)
{
    fpu_save(&aligned.state);

    uint32_t allowed = aligned.words[MXCSR_MASK] ?: 0xffbf;

    memcpy(&aligned, saved->all, sizeof(aligned));
    aligned.words[MXCSR] &= allowed;
    fpu_restore(&aligned.state);
    __asm__ volatile("fninit; frstor %0" : : "m"(saved->x87));
}

/* Both units have six flags in this order, and six masks for them. */
int fpu_exception_code(bool x87)
{
    static const int codes[] = {FPE_FLTINV, FPE_FLTUND, FPE_FLTDIV, FPE_FLTOVF,
                                FPE_FLTUND, FPE_FLTRES, FPE_FLTUNK};

    fpu_save(&aligned.state);

    uint32_t word = aligned.words[x87 ? X87_CONTROL_AND_STATUS : MXCSR];
    uint32_t raised = x87 ? word >> 16 & ~word : word & ~(word >> 7);

    return codes[__builtin_ctz(raised | 1 << 6)];
}
