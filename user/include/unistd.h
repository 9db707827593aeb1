/* newlib's <unistd.h>, and two calls that it lacks. */
#pragma once

#include_next <unistd.h>

#if __MISC_VISIBLE
int brk(void *);
long syscall(long, ...);
#endif
