/* newlib's own writes its line in pieces, which mix with those of other processes. */
#include "user/libc/port.h"

#include <stdio.h>
#include <string.h>

PUBLIC void perror(const char *lead)
{
    _fiprintf_r(_REENT, stderr, "%s%s%s\n", lead ?: "", lead && lead[0] ? ": " : "",
                strerror(errno));
}
