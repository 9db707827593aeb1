/* newlib's <time.h>, with Linux's clock rates and C11's timespec_get. */
#pragma once

#define _CLOCKS_PER_SEC_ 1000000

/* newlib's would bring in all of <signal.h>, and its names, for the sake of one structure. */
struct sigevent;

#ifdef _SIGNAL_H_
#include_next <time.h>
#else
#define _SIGNAL_H_
#include_next <time.h>
#undef _SIGNAL_H_
#endif

/* The unit of times(). */
#undef CLK_TCK
#define CLK_TCK 100

#if __ISO_C_VISIBLE >= 2011
#define TIME_UTC 1
int timespec_get(struct timespec *, int);
#endif
