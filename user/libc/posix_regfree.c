/* Freeing regular expressions. */
#include "user/libc/posix_library.h"

#include <../src/libc/posix/regfree.c>
