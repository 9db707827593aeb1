/*
 * Calls one function of the locality lab. tools/faultlib/labs/user_build.py has the linker put the
 * arrays into the program, and define the function and its arguments.
 *
 * Nothing here is trusted, and nothing needs to be: see tests/labs/kernel/sealed.c.
 */
#include "kernel/abi/syscalls.h"

/* Only their addresses mean anything. A function ignores those that it has no parameter for. */
extern char lab_argument_0[], lab_argument_1[], lab_argument_2[], lab_argument_3[],
    lab_argument_4[];

unsigned lab_function(void *, void *, void *, void *, void *);

int main(void)
{
    unsigned result = lab_function(lab_argument_0, lab_argument_1, lab_argument_2, lab_argument_3,
                                   lab_argument_4);

    __asm__ volatile("int $0x80" : : "a"(SYS_exit_group), "b"(result));
    return 0;
}

__asm__(".text; .globl _start; _start: and $-16, %esp; call main");
