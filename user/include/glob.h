/* newlib's <glob.h>, and POSIX's names for its errors. */
#pragma once

#include <stddef.h>

#include_next <glob.h>

#define GLOB_ABORTED GLOB_ABEND
#define GLOB_NOMATCH (-3)
