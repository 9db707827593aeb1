/* System calls for a program that has no C library, and so need not wait for one to be built. */
#pragma once

#include "kernel/abi/syscalls.h"

#include <stdint.h>

/* Returns what the kernel does: an error is its number, negated. */
static inline uint32_t system_call(uint32_t number, const uint32_t arg[6])
{
    __asm__ volatile("push %%ebp; mov 20(%%edi), %%ebp; mov 16(%%edi), %%edi; int $0x80; pop %%ebp"
                     : "+a"(number), "+D"(arg)
                     : "b"(arg[0]), "c"(arg[1]), "d"(arg[2]), "S"(arg[3])
                     : "memory");
    return number;
}

#define CALL(name, ...) system_call(SYS_##name, (const uint32_t[6]){__VA_ARGS__})
