/* A small snprintf. It knows %s %c %d %u %x, with a width, the flags 0 and -, and ll. */
#pragma once

#include <stdarg.h>

#include "kernel/lib/base.h"

/* Both cut what does not fit, end with a NUL (so `capacity` > 0), and return the length stored. */
size_t format(char *buffer, size_t capacity, const char *pattern, ...) PRINTF_LIKE(3, 4);
size_t format_list(char *buffer, size_t capacity, const char *pattern, va_list values);

/* Within a function whose parameters end in `pattern, ...`: format those into an array. */
#define FORMAT_REST(array, pattern)                                                                \
    do {                                                                                           \
        va_list values;                                                                            \
        va_start(values, pattern);                                                                 \
        format_list(array, sizeof(array), pattern, values);                                        \
        va_end(values);                                                                            \
    } while (0)
