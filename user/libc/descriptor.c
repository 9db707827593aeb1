/* Calls on file descriptors. newlib's O_* flags and F_* commands are not Linux's. */
#include "user/libc/port.h"

#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdint.h>
#include <sys/uio.h>
#include <unistd.h>

enum {
    LINUX_F_DUPFD_CLOEXEC = 1030
};

static const struct {
    int newlib;
    int kernel;
} open_flags[] = {
    {O_CREAT, 0100},        {O_EXCL, 0200},        {O_NOCTTY, 0400},      {O_TRUNC, 01000},
    {O_APPEND, 02000},      {O_NONBLOCK, 04000},   {O_SYNC, 04010000},    {O_DIRECT, 040000},
    {O_DIRECTORY, 0200000}, {O_NOFOLLOW, 0400000}, {O_CLOEXEC, 02000000},
};

static int flags_to_linux(int flags)
{
    int result = flags & O_ACCMODE;

    for (size_t i = 0; i < COUNT_OF(open_flags); i++)
        if (flags & open_flags[i].newlib)
            result |= open_flags[i].kernel;
    return result;
}

static int flags_from_linux(int flags)
{
    int result = flags & O_ACCMODE;

    for (size_t i = 0; i < COUNT_OF(open_flags); i++)
        if (flags & open_flags[i].kernel)
            result |= open_flags[i].newlib;
    return result;
}

int _open(const char *path, int flags, ...)
{
    va_list arguments;

    va_start(arguments, flags);
    mode_t mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    return SYSCALL(open, path, flags_to_linux(flags), mode);
}
PUBLISH(open);

PUBLIC int openat(int directory, const char *path, int flags, ...)
{
    va_list arguments;

    va_start(arguments, flags);
    mode_t mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    return SYSCALL(openat, directory_to_linux(directory), path, flags_to_linux(flags), mode);
}

PUBLIC int creat(const char *path, mode_t mode)
{
    return _open(path, O_WRONLY | O_CREAT | O_TRUNC, mode);
}

int _close(int fd)
{
    return SYSCALL(close, fd);
}
PUBLISH(close);

/* newlib's struct flock starts like Linux's, and its lock types are Linux's plus one. */
static int lock_record(int fd, int command, struct flock *lock)
{
    enum {
        LINUX_F_GETLK = 5
    };
    struct {
        short type, whence;
        long start, length;
        int pid;
    } record = {lock->l_type - F_RDLCK, lock->l_whence, lock->l_start, lock->l_len, 0};

    if (SYSCALL(fcntl64, fd, command - F_GETLK + LINUX_F_GETLK, &record) < 0)
        return -1;
    if (command == F_GETLK)
        *lock = (struct flock){.l_type = record.type + F_RDLCK,
                               .l_whence = record.whence,
                               .l_start = record.start,
                               .l_len = record.length,
                               .l_pid = record.pid};
    return 0;
}

PUBLIC int lockf(int fd, int command, off_t length)
{
    struct flock lock = {
        .l_type = command == F_ULOCK ? F_UNLCK : F_WRLCK, .l_whence = SEEK_CUR, .l_len = length};

    if (command == F_TEST)
        return lock_record(fd, F_GETLK, &lock) ?: lock.l_type == F_UNLCK ? 0 : fail(EACCES);
    if (command != F_ULOCK && command != F_LOCK && command != F_TLOCK)
        return fail(EINVAL);
    return lock_record(fd, command == F_LOCK ? F_SETLKW : F_SETLK, &lock);
}

PUBLIC int flock(int fd, int operation)
{
    enum {
        SYS_flock = 143
    };

    return SYSCALL(flock, fd, operation);
}

int _fcntl(int fd, int command, ...)
{
    va_list arguments;

    va_start(arguments, command);
    long argument = va_arg(arguments, long);
    va_end(arguments);

    switch (command) {
    case F_DUPFD:
    case F_GETFD:
    case F_SETFD:
        return SYSCALL(fcntl64, fd, command, argument);
    case F_DUPFD_CLOEXEC:
        return SYSCALL(fcntl64, fd, LINUX_F_DUPFD_CLOEXEC, argument);
    case F_GETFL: {
        int flags = SYSCALL(fcntl64, fd, command);

        return flags < 0 ? -1 : flags_from_linux(flags);
    }
    case F_SETFL:
        return SYSCALL(fcntl64, fd, command, flags_to_linux(argument));
    case F_GETLK:
    case F_SETLK:
    case F_SETLKW:
        return lock_record(fd, command, (struct flock *)argument);
    default:
        return fail(EINVAL);
    }
}
PUBLISH(fcntl);

ssize_t _read(int fd, void *buffer, size_t size)
{
    return SYSCALL(read, fd, buffer, size);
}
PUBLISH(read);

ssize_t _write(int fd, const void *buffer, size_t size)
{
    return SYSCALL(write, fd, buffer, size);
}
PUBLISH(write);

/* The kernel takes a 64-bit offset in two words. This is the upper one. */
static long high_word(off_t offset)
{
    return offset < 0 ? -1 : 0;
}

PUBLIC ssize_t pread(int fd, void *buffer, size_t size, off_t offset)
{
    return SYSCALL(pread64, fd, buffer, size, offset, high_word(offset));
}

PUBLIC ssize_t pwrite(int fd, const void *buffer, size_t size, off_t offset)
{
    return SYSCALL(pwrite64, fd, buffer, size, offset, high_word(offset));
}

PUBLIC ssize_t readv(int fd, const struct iovec *pieces, int count)
{
    return SYSCALL(readv, fd, pieces, count);
}

PUBLIC ssize_t writev(int fd, const struct iovec *pieces, int count)
{
    return SYSCALL(writev, fd, pieces, count);
}

off_t _lseek(int fd, off_t offset, int whence)
{
    int64_t position;

    if (SYSCALL(llseek, fd, high_word(offset), offset, &position, whence) < 0)
        return -1;
    return position > LONG_MAX ? fail(EOVERFLOW) : (off_t)position;
}
PUBLISH(lseek);

PUBLIC int ftruncate(int fd, off_t length)
{
    return SYSCALL(ftruncate64, fd, length, high_word(length));
}

PUBLIC int truncate(const char *path, off_t length)
{
    return SYSCALL(truncate64, path, length, high_word(length));
}

PUBLIC int fsync(int fd)
{
    return SYSCALL(fsync, fd);
}

PUBLIC int fdatasync(int fd)
{
    return SYSCALL(fdatasync, fd);
}

PUBLIC void sync(void)
{
    SYSCALL(sync);
}

PUBLIC int dup(int fd)
{
    return SYSCALL(dup, fd);
}

PUBLIC int dup2(int fd, int copy)
{
    return SYSCALL(dup2, fd, copy);
}

PUBLIC int pipe(int ends[2])
{
    return SYSCALL(pipe, ends);
}

PUBLIC int dup3(int fd, int copy, int flags)
{
    return SYSCALL(dup3, fd, copy, flags_to_linux(flags));
}

PUBLIC int pipe2(int ends[2], int flags)
{
    return SYSCALL(pipe2, ends, flags_to_linux(flags));
}
