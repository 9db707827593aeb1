/* newlib's <setjmp.h>, and POSIX's forms. */
#pragma once

#include_next <setjmp.h>

#if __POSIX_VISIBLE
#include <sys/_sigset.h>

typedef struct {
    jmp_buf __registers;
    int __has_mask;
    __sigset_t __mask;
} sigjmp_buf[1];

void *_save_signal_mask(sigjmp_buf, int);
void siglongjmp(sigjmp_buf, int) __attribute__((__noreturn__));

#define sigsetjmp(place, save_mask) setjmp(_save_signal_mask(place, save_mask))
#define _setjmp                     setjmp
#define _longjmp                    longjmp
#endif
