/* The parts of POSIX's <stdio.h> that newlib leaves to the system. */
#include "user/libc/port.h"

#include <stdio.h>

PUBLIC ssize_t getdelim(char **line, size_t *size, int delimiter, FILE *stream)
{
    return __getdelim(line, size, delimiter, stream);
}

PUBLIC ssize_t getline(char **line, size_t *size, FILE *stream)
{
    return __getline(line, size, stream);
}

/* With one thread, a stream is always free to use. */
PUBLIC void flockfile(FILE *stream)
{
    (void)stream;
}

PUBLIC int ftrylockfile(FILE *stream)
{
    (void)stream;
    return 0;
}

PUBLIC void funlockfile(FILE *stream)
{
    (void)stream;
}
