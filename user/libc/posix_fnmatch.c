/* Matching one name against wildcards. */
#include "user/libc/posix_library.h"

#include <../src/libc/posix/fnmatch.c>
