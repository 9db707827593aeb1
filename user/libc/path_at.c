/*
 * The calls that take a directory as well as a path. The kernel has none of them, so they work
 * only where the directory does not matter: with AT_FDCWD, or an absolute path.
 */
#include "user/libc/port.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static bool supported(int directory, const char *path)
{
    if (directory == AT_FDCWD || path[0] == '/')
        return true;
    errno = ENOSYS;
    return false;
}

PUBLIC int openat(int directory, const char *path, int flags, ...)
{
    va_list arguments;

    va_start(arguments, flags);
    mode_t mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    return supported(directory, path) ? _open(path, flags, mode) : -1;
}

PUBLIC int fstatat(int directory, const char *path, struct stat *status, int flags)
{
    if (!supported(directory, path))
        return -1;
    return flags & AT_SYMLINK_NOFOLLOW ? _lstat(path, status) : _stat(path, status);
}

PUBLIC int faccessat(int directory, const char *path, int mode, int flags)
{
    (void)flags;
    return supported(directory, path) ? SYSCALL(access, path, mode) : -1;
}

PUBLIC int fchmodat(int directory, const char *path, mode_t mode, int flags)
{
    (void)flags;
    return supported(directory, path) ? SYSCALL(chmod, path, mode) : -1;
}

PUBLIC int mkdirat(int directory, const char *path, mode_t mode)
{
    return supported(directory, path) ? _mkdir(path, mode) : -1;
}

PUBLIC int unlinkat(int directory, const char *path, int flags)
{
    if (!supported(directory, path))
        return -1;
    return flags & AT_REMOVEDIR ? SYSCALL(rmdir, path) : _unlink(path);
}

PUBLIC int renameat(int from_directory, const char *from, int to_directory, const char *to)
{
    return supported(from_directory, from) && supported(to_directory, to)
               ? SYSCALL(rename, from, to)
               : -1;
}
