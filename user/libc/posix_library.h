/*
 * newlib has regular expressions, glob and a few more POSIX functions, but leaves them out when it
 * is built for a bare target. The posix_*.c files compile them from its source, which lies beside
 * its headers. Reached that way they count as system headers, and raise no warnings.
 */
#pragma once

#include "user/libc/port.h"

/* They need not know about other locales' orders of characters. */
#define _COLLATE_H_
#define __collate_load_error      1
#define __collate_range_cmp(a, b) ((a) - (b))
