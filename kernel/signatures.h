/* How to tell that a disk holds something worth keeping. */
#pragma once

#include "kernel/lib/base.h"

/* Bytes that a format always has at one place. They lie within one page. */
struct signature {
    int32_t offset;     /* from the disk's start; or, if negative, from its end */
    uint32_t alignment; /* the end is first rounded down to a multiple of this */
    const char *bytes;
    uint32_t length;
    const char *format;
};

/* Ends with one that has no bytes. */
extern const struct signature signatures[];
