/*
 * Each fprintf to stderr is one write of up to BUFSIZ bytes, so that the lines of several processes
 * do not mix. newlib does that for an unbuffered stream only if it cannot be read, and its stderr
 * can.
 */
#define __swsetup_r _prepare_for_writing
#include <../src/libc/stdio/wsetup.c>
#undef __swsetup_r

/* newlib calls this before a stream's first write. */
int __swsetup_r(struct _reent *state, FILE *stream)
{
    if (_prepare_for_writing(state, stream) != 0)
        return EOF;
    if (stream == stderr && (stream->_flags & __SNBF))
        stream->_flags &= ~__SRW;
    return 0;
}
