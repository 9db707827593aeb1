/* newlib declares these two only for some systems. */
#pragma once

#include_next <sys/stat.h>

int lstat(const char *__restrict, struct stat *__restrict);
int mknod(const char *, mode_t, dev_t);
