/*
 * System calls. A call's number is in eax and its arguments in ebx, ecx, edx, esi, edi and ebp.
 * Its result, or a negated error number, goes back in eax. Any call may sleep.
 */
#pragma once

#include "kernel/abi/errors.h"
#include "kernel/abi/syscalls.h"
#include "kernel/lib/base.h"

struct syscall {
    uint32_t number;
    int32_t (*handler)(const uint32_t arg[6]);
};

/* Define the handler of SYS_name. Its body finds the arguments in arg[0] to arg[5]. */
#define SYSCALL(name)                                                                              \
    static int32_t sys_##name(const uint32_t arg[6]);                                              \
    static const struct syscall name##_entry                                                       \
        __attribute__((used, section("syscalls"))) = {SYS_##name, sys_##name};                     \
    static int32_t sys_##name(UNUSED const uint32_t arg[6])

/* A call that is another one of this file, with these arguments and then zeros. */
#define SYSCALL_AS(name, other, ...)                                                               \
    SYSCALL(name)                                                                                  \
    {                                                                                              \
        return sys_##other((uint32_t[6]){__VA_ARGS__});                                            \
    }                                                                                              \
    _Static_assert(SYS_##name != SYS_##other, "it would call itself")
