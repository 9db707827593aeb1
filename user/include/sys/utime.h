/* Setting a file's times. newlib's version has the structure but not the call. */
#pragma once

#include <sys/types.h>

struct utimbuf {
    time_t actime;
    time_t modtime;
};

int utime(const char *, const struct utimbuf *);
