/* newlib has these only for some systems. */
#pragma once

#include_next <sys/stat.h>

int lstat(const char *__restrict, struct stat *__restrict);
int mknod(const char *, mode_t, dev_t);

/* In place of a time's nanoseconds, for utimensat and futimens. */
#undef UTIME_NOW
#undef UTIME_OMIT
#define UTIME_NOW  0x3fffffffL
#define UTIME_OMIT 0x3ffffffeL
