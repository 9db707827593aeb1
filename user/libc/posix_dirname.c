/* A path without its last part. */
#include "user/libc/posix_library.h"

#include <../src/libc/unix/dirname.c>
