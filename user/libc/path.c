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

/* `file` is a path or a descriptor, as the call `number` wants. */
static int get_status(long number, long file, struct stat *status)
{
    struct linux_stat64 raw;

    if (_syscall(number, file, (long)&raw, 0, 0, 0, 0) < 0)
        return -1;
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
    return get_status(SYS_stat64, (long)path, status);
}
PUBLISH(stat);

int _fstat(int fd, struct stat *status)
{
    return get_status(SYS_fstat64, fd, status);
}
PUBLISH(fstat);

int _lstat(const char *path, struct stat *status)
{
    return get_status(SYS_lstat64, (long)path, status);
}
PUBLISH(lstat);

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

static int set_times(const char *path, time_t accessed, time_t modified)
{
    int32_t seconds[2] = {accessed, modified};

    if (seconds[0] != accessed || seconds[1] != modified)
        return fail(EOVERFLOW);
    return SYSCALL(utime, path, seconds);
}

PUBLIC int utime(const char *path, const struct utimbuf *times)
{
    return times ? set_times(path, times->actime, times->modtime) : SYSCALL(utime, path, NULL);
}

/* Releases of newlib differ in whether they declare `times` as an array or as a pointer. */
#pragma GCC diagnostic ignored "-Wpragmas"
#pragma GCC diagnostic ignored "-Warray-parameter"
PUBLIC int utimes(const char *path, const struct timeval times[2])
{
    return times ? set_times(path, times[0].tv_sec, times[1].tv_sec) : SYSCALL(utime, path, NULL);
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

/* Faultline follows no symbolic links, so no file is one. */
PUBLIC ssize_t readlink(const char *path, char *buffer, size_t size)
{
    struct stat status;

    (void)buffer, (void)size;
    if (_lstat(path, &status) < 0)
        return -1;
    return fail(S_ISLNK(status.st_mode) ? ENOSYS : EINVAL);
}

/* Add one component to the absolute path in `result`, where the root is the empty string. */
static int append_component(char *result, const char *name, size_t length)
{
    size_t used = strlen(result);

    if (length == 0 || (length == 1 && name[0] == '.'))
        return 0;
    if (length == 2 && name[0] == '.' && name[1] == '.') {
        if (used > 0)
            *strrchr(result, '/') = '\0';
        return 0;
    }
    if (used + 1 + length >= PATH_MAX)
        return fail(ENAMETOOLONG);
    result[used] = '/';
    memcpy(result + used + 1, name, length);
    result[used + 1 + length] = '\0';
    return 0;
}

/* Without symbolic links, the text of a path that exists is enough to resolve it. */
PUBLIC char *realpath(const char *path, char *resolved)
{
    char result[PATH_MAX] = "";
    struct stat status;

    if (_stat(path, &status) < 0 || (path[0] != '/' && !_getcwd(result, sizeof(result))))
        return NULL;
    if (strcmp(result, "/") == 0)
        result[0] = '\0';
    while (*path) {
        size_t length = strcspn(path, "/");

        if (append_component(result, path, length) < 0)
            return NULL;
        path += length + (path[length] == '/');
    }
    if (!result[0])
        strcpy(result, "/");
    return resolved ? strcpy(resolved, result) : _strdup_r(_REENT, result);
}
