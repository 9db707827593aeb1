/* What is wrong with a regular expression. */
#include "user/libc/posix_library.h"

#include <../src/libc/posix/regerror.c>
