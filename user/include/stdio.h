/* newlib has POSIX's getline, but under another name. */
#pragma once

#include_next <stdio.h>

#if __POSIX_VISIBLE >= 200809
ssize_t getdelim(char **, size_t *, int, FILE *);
ssize_t getline(char **, size_t *, FILE *);
#endif
