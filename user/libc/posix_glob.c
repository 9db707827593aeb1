/* Finding the files that match wildcards. */
#include "user/libc/posix_library.h"

#include <glob.h>

#define glob _newlib_glob
#include <../src/libc/posix/glob.c>
#undef glob

/* newlib's is older than POSIX: it needs a flag to honour backslashes, and no match is no error. */
PUBLIC int glob(const char *pattern, int flags, int (*on_error)(const char *, int), glob_t *found)
{
    int before = flags & GLOB_APPEND ? found->gl_pathc : 0;
    int result = _newlib_glob(pattern, flags | GLOB_QUOTE, on_error, found);

    return result == 0 && (int)found->gl_pathc == before ? GLOB_NOMATCH : result;
}
