/* For random_calls: calls that need a sensible target, and returns through damaged signal frames.
 */
#pragma once

#include <sched.h>
#include <setjmp.h>
#include <sys/syscall.h>
#include <ucontext.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"
#include "tests/support/seeded.h"

#define FRAMES_A_ROUND 12
#define FPU_WORDS      (624 / 4)
#define FPU_MXCSR      (136 / 4)

enum {
    LINUX_clone = 120,
    LINUX_rt_sigqueueinfo = 178,
    LINUX_tkill = 238,
    LINUX_futex = 240,
    LINUX_tgkill = 270,
    LINUX_clone3 = 435,
};

static void do_nothing(int signal)
{
    (void)signal;
}

/* No signal may reach the test's own process, and no child may go on to make random calls. */
static long call_safely(long number, long a[6])
{
    static const long flags[] = {SIGCHLD, 0x4100 | SIGCHLD, 0x1300000 | SIGCHLD,
                                 0x1304100 | SIGCHLD};
    long result;

    if (number == LINUX_tkill || number == LINUX_tgkill || number == LINUX_rt_sigqueueinfo)
        a[0] = getpid();
    if (number == LINUX_futex && random_below(2))
        a[1] = random_below(12) | random_below(4) << 7;
    if (number == LINUX_clone && random_below(2))
        a[0] = RANDOM_CHOICE(flags);
    if (number != SYS_vfork && number != LINUX_clone && number != LINUX_clone3)
        return syscall(number, a[0], a[1], a[2], a[3], a[4], a[5]);

    /* The child may have any stack, so it exits without one. */
    __asm__ volatile("int $0x80; test %%eax, %%eax; jnz 1f; inc %%eax; int $0x80; 1:"
                     : "=a"(result)
                     : "0"(number), "b"(a[0]), "c"(a[1]), "d"(a[2]), "S"(a[3]), "D"(a[4])
                     : "memory");
    errno = result == -38 ? ENOSYS : result < 0 ? EINVAL : 0;
    return result < 0 ? -1 : result;
}

static sigjmp_buf after_damage;

/* Often a selector, in the table or just past it. Never an address in the program's own code. */
static uint32_t damaged_word(void)
{
    static const uint32_t extremes[] = {0, UINT32_MAX, 0x23202, 0xbffffff0, 0xc0100000};

    if (random_below(2))
        return random_below(0x60);
    return random_below(2) ? RANDOM_CHOICE(extremes) : random_word() | 0x10000000;
}

static void damage_frame(int signal, siginfo_t *info, void *argument)
{
    static const int delicate[] = {REG_GS, REG_FS, REG_ES, REG_DS, REG_CS, REG_SS, REG_EFL};
    ucontext_t *context = argument;
    uint32_t *fpu = context->uc_mcontext.fpregs;

    (void)signal, (void)info;
    for (int left = 1 + random_below(3); left > 0; left--) {
        switch (random_below(6)) {
        case 0:
            ((uint32_t *)context)[random_below(sizeof(*context) / 4)] = damaged_word();
            break;
        case 1:
            for (int i = 0; i < FPU_WORDS; i++)
                fpu[i] = random_word();
            break;
        case 2:
            fpu[FPU_MXCSR] = damaged_word();
            break;
        default:
            context->uc_mcontext.gregs[RANDOM_CHOICE(delicate)] = damaged_word();
        }
    }
}

static void recover(int signal)
{
    siglongjmp(after_damage, signal);
}

/* It ends with 0 if it has lived through them all. */
static void damage_frames(void)
{
    static const int fatal[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP};
    stack_t stack = {.ss_sp = map_private(3), .ss_size = 3 * PAGE};

    sigaction(SIGUSR1, &(struct sigaction){.sa_sigaction = damage_frame, .sa_flags = SA_SIGINFO},
              NULL);
    for (size_t i = 0; i < COUNT_OF(fatal); i++)
        sigaction(fatal[i], &(struct sigaction){.sa_handler = recover, .sa_flags = SA_ONSTACK},
                  NULL);
    for (volatile int frame = 0; frame < FRAMES_A_ROUND; frame++) {
        sigaltstack(&stack, NULL);
        if (sigsetjmp(after_damage, true) == 0) {
            raise(SIGUSR1);
            sched_yield(); /* so that the kernel saves and loads what the frame has left */
            raise(SIGSEGV);
        }
    }
}
