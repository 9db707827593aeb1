/* The last part of a path. */
#include "user/libc/posix_library.h"

#include <../src/libc/unix/basename.c>
