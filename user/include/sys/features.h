/* The POSIX options that the port supports. newlib's headers declare more when they see them. */
#pragma once

#include_next <sys/features.h>

#if __POSIX_VISIBLE
#define _POSIX_VERSION           200809L
#define _POSIX_FSYNC             200809L
#define _POSIX_MAPPED_FILES      200809L
#define _POSIX_MEMLOCK_RANGE     200809L
#define _POSIX_MEMORY_PROTECTION 200809L
#endif

#if __POSIX_VISIBLE >= 199309
#define _POSIX_TIMERS          200809L
#define _POSIX_MONOTONIC_CLOCK 200809L
#define _POSIX_CLOCK_SELECTION 200809L
#define _POSIX_CPUTIME         200809L
#define _POSIX_THREAD_CPUTIME  200809L
#endif
