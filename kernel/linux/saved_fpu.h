/* The floating-point registers in a signal's frame. */
#pragma once

#include "kernel/cpu.h"

/* Linux's struct _fpstate: the x87 alone as fnsave stores it, and then what fxsave stores. */
struct saved_fpu {
    uint16_t x87[54];
    uint16_t status, magic;
    uint8_t all[sizeof(struct fpu_state)];
};

void fpu_export(struct saved_fpu *saved);

/* No contents can make it fault. */
void fpu_import(const struct saved_fpu *saved);

/* Linux's FPE_ code for the exception that the x87, or else the SSE unit, has just raised. */
int fpu_exception_code(bool x87);
