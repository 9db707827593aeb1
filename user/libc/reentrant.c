/*
 * How newlib's stdio, malloc and time reach the system. Its own versions call the public names,
 * so a program that defined a `write` of its own would break printf.
 *
 * There is one thread, so the `struct _reent` is always the one that holds errno.
 */
#include "user/libc/port.h"

#include <reent.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

int _open_r(struct _reent *state, const char *path, int flags, int mode)
{
    return _open(path, flags, mode);
}

int _close_r(struct _reent *state, int fd)
{
    return _close(fd);
}

_ssize_t _read_r(struct _reent *state, int fd, void *buffer, size_t size)
{
    return _read(fd, buffer, size);
}

_ssize_t _write_r(struct _reent *state, int fd, const void *buffer, size_t size)
{
    return _write(fd, buffer, size);
}

_off_t _lseek_r(struct _reent *state, int fd, _off_t offset, int whence)
{
    return _lseek(fd, offset, whence);
}

int _fcntl_r(struct _reent *state, int fd, int command, int argument)
{
    return _fcntl(fd, command, argument);
}

int _isatty_r(struct _reent *state, int fd)
{
    return _isatty(fd);
}

int _fstat_r(struct _reent *state, int fd, struct stat *status)
{
    return _fstat(fd, status);
}

int _stat_r(struct _reent *state, const char *path, struct stat *status)
{
    return _stat(path, status);
}

int _mkdir_r(struct _reent *state, const char *path, int mode)
{
    return _mkdir(path, mode);
}

int _unlink_r(struct _reent *state, const char *path)
{
    return _unlink(path);
}

void *_sbrk_r(struct _reent *state, ptrdiff_t increment)
{
    return _sbrk(increment);
}

int _getpid_r(struct _reent *state)
{
    return SYSCALL(getpid);
}

int _gettimeofday_r(struct _reent *state, struct timeval *now, void *zone)
{
    return _gettimeofday(now, zone);
}
