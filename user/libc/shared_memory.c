/* Shared memory by name: the files in /dev/shm. */
#include "user/libc/port.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/mman.h>

#define DIRECTORY "/dev/shm/"
#define PATH_SIZE (sizeof(DIRECTORY) + NAME_MAX)

static int path_of(const char *name, char path[PATH_SIZE])
{
    name += strspn(name, "/");
    if (!*name || strchr(name, '/'))
        return fail(EINVAL);
    if (strlen(name) > NAME_MAX)
        return fail(ENAMETOOLONG);
    strcat(strcpy(path, DIRECTORY), name);
    return 0;
}

PUBLIC int shm_open(const char *name, int flags, mode_t mode)
{
    char path[PATH_SIZE];

    return path_of(name, path) ?: _open(path, flags | O_NOFOLLOW | O_CLOEXEC, mode);
}

PUBLIC int shm_unlink(const char *name)
{
    char path[PATH_SIZE];

    return path_of(name, path) ?: _unlink(path);
}

PUBLIC int memfd_create(const char *name, unsigned flags)
{
    return SYSCALL(memfd_create, name, flags);
}
