/*
 * What the files of the newlib port share.
 *
 * C lets a program use names such as `read`, `link` or `sleep` for things of its own. So every
 * public function here is weak, and the library never calls one by such a name: it calls the
 * reserved spelling, with an underscore in front.
 */
#pragma once

#define _GNU_SOURCE

#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <sys/_sigset.h>
#include <sys/syscall.h>
#include <sys/types.h>

#define PUBLIC __attribute__((weak))

/* Give the function `_name` its public name as well. */
#define PUBLISH(name) extern __typeof__(_##name) name __attribute__((weak, alias("_" #name)))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#define PAGE_SIZE    4096
#define DEFAULT_PATH "/bin"
#define SHELL_PATH   "/bin/sh"

/* Linux's timespec and timeval on i386. newlib's have 64 bits of seconds. */
struct linux_time {
    long seconds;
    long fraction;
};

/* Enter the kernel. A failure sets errno, in newlib's numbering, and returns -1. */
long _syscall(long number, long a, long b, long c, long d, long e, long f);

/* SYSCALL(close, fd): the same by name, with the missing arguments zero. */
#define SYSCALL(...) SYSCALL_PADDED(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define SYSCALL_PADDED(name, a, b, c, d, e, f, ...)                                                \
    _syscall(SYS_##name, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))

static inline int fail(int error)
{
    errno = error;
    return -1;
}

/* Linux's number for a directory that newlib calls `fd`. */
static inline int directory_to_linux(int fd)
{
    return fd == AT_FDCWD ? -100 : fd;
}

/* argv[0], for error messages. */
extern const char *_program_path;

struct rusage;
struct sigaction;
struct stat;
struct timespec;
struct timeval;

int _open(const char *path, int flags, ...);
int _close(int fd);
ssize_t _read(int fd, void *buffer, size_t size);
ssize_t _write(int fd, const void *buffer, size_t size);
off_t _lseek(int fd, off_t offset, int whence);
int _fcntl(int fd, int command, ...);
int _isatty(int fd);
int _stat(const char *path, struct stat *status);
int _lstat(const char *path, struct stat *status);
int _fstat(int fd, struct stat *status);
int _mkdir(const char *path, mode_t mode);
int _unlink(const char *path);
void *_sbrk(ptrdiff_t increment);
char *_getcwd(char *buffer, size_t size);
pid_t _fork(void);
pid_t _getpid(void);
pid_t _waitpid(pid_t pid, int *status, int options);
int _execve(const char *path, char *const argv[], char *const envp[]);
int _getrusage(int who, struct rusage *usage);
int _gettimeofday(struct timeval *now, void *zone);
int _nanosleep(const struct timespec *duration, struct timespec *remaining);
int _sigprocmask(int how, const __sigset_t *set, __sigset_t *previous);
int _sigaction(int signal, const struct sigaction *action, struct sigaction *previous);
