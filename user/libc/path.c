/* Calls on names in the file system, and on what a file says about itself. */
#include "user/libc/port.h"

#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>
#include <utime.h>

struct linux_stat64 {
    uint64_t device;
    uint32_t padding1, short_inode;
    uint32_t mode, links, owner, group;
    uint64_t special_device;
    uint32_t padding2;
    int64_t size;
    uint32_t block_size;
    uint64_t blocks;
    struct linux_time accessed, modified, changed;
    uint64_t inode;
};

_Static_assert(sizeof(struct linux_stat64) == 96, "the i386 layout");

/* A flag that newlib lacks becomes one that the kernel refuses. */
static int flags_to_linux(int flags)
{
    int known = AT_SYMLINK_NOFOLLOW | AT_EACCESS | AT_REMOVEDIR | AT_SYMLINK_FOLLOW | AT_EMPTY_PATH;

    return (flags & AT_SYMLINK_NOFOLLOW ? 0x100 : 0) |
           (flags & (AT_EACCESS | AT_REMOVEDIR) ? 0x200 : 0) |
           (flags & AT_SYMLINK_FOLLOW ? 0x400 : 0) | (flags & AT_EMPTY_PATH ? 0x1000 : 0) |
           (flags & ~known ? 1 : 0);
}

static int translate_status(struct linux_stat64 raw, struct stat *status)
{
    if (raw.size > LONG_MAX)
        return fail(EOVERFLOW);
    *status = (struct stat){
        .st_dev = raw.device,
        .st_ino = raw.inode,
        .st_mode = raw.mode,
        .st_nlink = raw.links,
        .st_uid = raw.owner,
        .st_gid = raw.group,
        .st_rdev = raw.special_device,
        .st_size = raw.size,
        .st_atim = {raw.accessed.seconds, raw.accessed.fraction},
        .st_mtim = {raw.modified.seconds, raw.modified.fraction},
        .st_ctim = {raw.changed.seconds, raw.changed.fraction},
        .st_blksize = raw.block_size,
        .st_blocks = raw.blocks,
    };
    return 0;
}

int _stat(const char *path, struct stat *status)
{
    struct linux_stat64 raw;

    return SYSCALL(stat64, path, &raw) < 0 ? -1 : translate_status(raw, status);
}
PUBLISH(stat);

int _fstat(int fd, struct stat *status)
{
    struct linux_stat64 raw;

    return SYSCALL(fstat64, fd, &raw) < 0 ? -1 : translate_status(raw, status);
}
PUBLISH(fstat);

int _lstat(const char *path, struct stat *status)
{
    struct linux_stat64 raw;

    return SYSCALL(lstat64, path, &raw) < 0 ? -1 : translate_status(raw, status);
}
PUBLISH(lstat);

PUBLIC int fstatat(int directory, const char *path, struct stat *status, int flags)
{
    struct linux_stat64 raw;

    return SYSCALL(fstatat64, directory_to_linux(directory), path, &raw, flags_to_linux(flags)) < 0
               ? -1
               : translate_status(raw, status);
}

PUBLIC int faccessat(int directory, const char *path, int mode, int flags)
{
    return SYSCALL(faccessat2, directory_to_linux(directory), path, mode, flags_to_linux(flags));
}

PUBLIC int fchmodat(int directory, const char *path, mode_t mode, int flags)
{
    char first;

    directory = directory_to_linux(directory);
    if ((flags & AT_SYMLINK_NOFOLLOW) && SYSCALL(readlinkat, directory, path, &first, 1) > 0)
        return fail(ENOTSUP);
    return SYSCALL(fchmodat, directory, path, mode);
}

PUBLIC int access(const char *path, int mode)
{
    return SYSCALL(access, path, mode);
}

PUBLIC int chmod(const char *path, mode_t mode)
{
    return SYSCALL(chmod, path, mode);
}

PUBLIC int fchmod(int fd, mode_t mode)
{
    return SYSCALL(fchmod, fd, mode);
}

PUBLIC mode_t umask(mode_t mask)
{
    return SYSCALL(umask, mask);
}

/* With no path, the file is `directory` itself. */
static int set_times(int directory, const char *path, const struct timespec *times, int flags)
{
    struct linux_time raw[2];

    for (int i = 0; i < 2 && times; i++) {
        raw[i] = (struct linux_time){times[i].tv_sec, times[i].tv_nsec};
        if (raw[i].seconds != times[i].tv_sec && raw[i].fraction < UTIME_OMIT)
            return fail(EOVERFLOW);
    }
    return SYSCALL(utimensat, directory_to_linux(directory), path, times ? raw : NULL,
                   flags_to_linux(flags));
}

static int set_seconds(const char *path, time_t accessed, time_t modified)
{
    int32_t seconds[2] = {accessed, modified};

    if (seconds[0] != accessed || seconds[1] != modified)
        return fail(EOVERFLOW);
    return SYSCALL(utime, path, seconds);
}

/* Releases of newlib differ in whether they declare `times` as an array or as a pointer. */
#pragma GCC diagnostic ignored "-Wpragmas"
#pragma GCC diagnostic ignored "-Warray-parameter"
PUBLIC int utimensat(int directory, const char *path, const struct timespec *times, int flags)
{
    return set_times(directory, path, times, flags);
}

PUBLIC int futimens(int fd, const struct timespec *times)
{
    return set_times(fd, NULL, times, 0);
}

PUBLIC int utime(const char *path, const struct utimbuf *times)
{
    return times ? set_seconds(path, times->actime, times->modtime) : SYSCALL(utime, path, NULL);
}

PUBLIC int utimes(const char *path, const struct timeval times[2])
{
    return times ? set_seconds(path, times[0].tv_sec, times[1].tv_sec) : SYSCALL(utime, path, NULL);
}

int _link(const char *existing, const char *path)
{
    return SYSCALL(link, existing, path);
}
PUBLISH(link);

int _unlink(const char *path)
{
    return SYSCALL(unlink, path);
}
PUBLISH(unlink);

int _rename(const char *from, const char *to)
{
    return SYSCALL(rename, from, to);
}
PUBLISH(rename);

int _mkdir(const char *path, mode_t mode)
{
    return SYSCALL(mkdir, path, mode);
}
PUBLISH(mkdir);

PUBLIC int rmdir(const char *path)
{
    return SYSCALL(rmdir, path);
}

/* newlib's own remove does not know directories. */
int _remove_r(struct _reent *state, const char *path)
{
    (void)state;
    if (_unlink(path) == 0)
        return 0;
    return errno == EISDIR ? SYSCALL(rmdir, path) : -1;
}

PUBLIC int remove(const char *path)
{
    return _remove_r(_REENT, path);
}

PUBLIC int chdir(const char *path)
{
    return SYSCALL(chdir, path);
}

/* With no buffer the result is allocated, as in glibc and the BSDs. */
char *_getcwd(char *buffer, size_t size)
{
    char path[PATH_MAX];

    if (!buffer)
        return SYSCALL(getcwd, path, sizeof(path)) < 0 ? NULL : _strdup_r(_REENT, path);
    if (size == 0) {
        errno = EINVAL;
        return NULL;
    }
    return SYSCALL(getcwd, buffer, size) < 0 ? NULL : buffer;
}
PUBLISH(getcwd);

PUBLIC char *get_current_dir_name(void)
{
    return _getcwd(NULL, 0);
}

PUBLIC int fchdir(int fd)
{
    return SYSCALL(fchdir, fd);
}

PUBLIC int symlink(const char *target, const char *path)
{
    return SYSCALL(symlink, target, path);
}

PUBLIC ssize_t readlink(const char *path, char *buffer, size_t size)
{
    return SYSCALL(readlink, path, buffer, size);
}

PUBLIC int symlinkat(const char *target, int directory, const char *path)
{
    return SYSCALL(symlinkat, target, directory_to_linux(directory), path);
}

PUBLIC ssize_t readlinkat(int directory, const char *path, char *buffer, size_t size)
{
    return SYSCALL(readlinkat, directory_to_linux(directory), path, buffer, size);
}

PUBLIC int mkdirat(int directory, const char *path, mode_t mode)
{
    return SYSCALL(mkdirat, directory_to_linux(directory), path, mode);
}

PUBLIC int unlinkat(int directory, const char *path, int flags)
{
    return SYSCALL(unlinkat, directory_to_linux(directory), path, flags_to_linux(flags));
}

PUBLIC int linkat(int from_directory, const char *from, int to_directory, const char *to, int flags)
{
    return SYSCALL(linkat, directory_to_linux(from_directory), from,
                   directory_to_linux(to_directory), to, flags_to_linux(flags));
}

PUBLIC int renameat(int from_directory, const char *from, int to_directory, const char *to)
{
    return SYSCALL(renameat, directory_to_linux(from_directory), from,
                   directory_to_linux(to_directory), to);
}

/*
 * Add the names of `path` to `result`, an absolute path with no links, where the root is "". The
 * kernel has followed the same path, so only a change meanwhile could use `links_left` up.
 */
static int resolve(char *result, const char *path, int links_left)
{
    if (*path == '/')
        result[0] = '\0';
    for (size_t length; *path; path += length + (path[length] == '/')) {
        size_t used = strlen(result);
        struct stat status;

        length = strcspn(path, "/");
        if (length == 2 && strncmp(path, "..", 2) == 0 && used > 0)
            *strrchr(result, '/') = '\0';
        if (length <= 2 && strncmp(path, "..", length) == 0)
            continue;
        if (used + 1 + length >= PATH_MAX)
            return fail(ENAMETOOLONG);
        strncat(strcat(result, "/"), path, length);
        if (_lstat(result, &status) < 0)
            return -1;
        if (!S_ISLNK(status.st_mode))
            continue;

        char target[PATH_MAX] = "";

        if (links_left == 0 || SYSCALL(readlink, result, target, sizeof(target) - 1) < 0)
            return links_left == 0 ? fail(ELOOP) : -1;
        result[used] = '\0';
        if (resolve(result, target, links_left - 1) < 0)
            return -1;
    }
    return 0;
}

PUBLIC char *realpath(const char *path, char *resolved)
{
    enum {
        MAX_LINKS = 40
    };
    char result[PATH_MAX] = "";
    struct stat status;

    if (_stat(path, &status) < 0 || (path[0] != '/' && !_getcwd(result, sizeof(result))))
        return NULL;
    if (strcmp(result, "/") == 0)
        result[0] = '\0';
    if (resolve(result, path, MAX_LINKS) < 0)
        return NULL;
    if (!result[0])
        strcpy(result, "/");
    return resolved ? strcpy(resolved, result) : _strdup_r(_REENT, result);
}
