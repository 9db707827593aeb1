/* Reading directories. struct dirent is the kernel's record, so entries are not copied. */
#include "user/libc/port.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct _directory {
    int fd;
    long position; /* entries handed out since the start */
    size_t next, end;
    _Alignas(struct dirent) char records[2048];
};

DIR *_fdopendir(int fd)
{
    struct stat status;

    if (_fstat(fd, &status) < 0)
        return NULL;
    if (!S_ISDIR(status.st_mode)) {
        errno = ENOTDIR;
        return NULL;
    }

    DIR *directory = calloc(1, sizeof(*directory));

    if (directory)
        directory->fd = fd;
    return directory;
}
PUBLISH(fdopendir);

DIR *_opendir(const char *path)
{
    int fd = _open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (fd < 0)
        return NULL;

    DIR *directory = _fdopendir(fd);

    if (!directory)
        _close(fd);
    return directory;
}
PUBLISH(opendir);

int _closedir(DIR *directory)
{
    int fd = directory->fd;

    free(directory);
    return _close(fd);
}
PUBLISH(closedir);

struct dirent *_readdir(DIR *directory)
{
    if (directory->next == directory->end) {
        long size =
            SYSCALL(getdents64, directory->fd, directory->records, sizeof(directory->records));

        if (size <= 0)
            return NULL;
        directory->next = 0;
        directory->end = size;
    }

    struct dirent *entry = (struct dirent *)(directory->records + directory->next);

    directory->next += entry->d_reclen;
    directory->position++;
    return entry;
}
PUBLISH(readdir);

static size_t entry_size(const struct dirent *entry)
{
    return offsetof(struct dirent, d_name) + strlen(entry->d_name) + 1;
}

PUBLIC int readdir_r(DIR *directory, struct dirent *copy, struct dirent **result)
{
    errno = 0;

    struct dirent *entry = _readdir(directory);

    *result = entry ? memcpy(copy, entry, entry_size(entry)) : NULL;
    return errno;
}

void _rewinddir(DIR *directory)
{
    SYSCALL(lseek, directory->fd, 0, SEEK_SET);
    directory->next = directory->end = 0;
    directory->position = 0;
}
PUBLISH(rewinddir);

/* A position counts entries, because Linux's own offsets may not fit in a long. */
PUBLIC long telldir(DIR *directory)
{
    return directory->position;
}

PUBLIC void seekdir(DIR *directory, long position)
{
    _rewinddir(directory);
    while (directory->position < position && _readdir(directory))
        continue;
}

PUBLIC int dirfd(DIR *directory)
{
    return directory->fd;
}

PUBLIC int alphasort(const struct dirent **a, const struct dirent **b)
{
    return strcoll((*a)->d_name, (*b)->d_name);
}

PUBLIC int versionsort(const struct dirent **a, const struct dirent **b)
{
    return strverscmp((*a)->d_name, (*b)->d_name);
}

/* Put a copy of `entry` at the end of a list of `count`. */
static int append_entry(struct dirent ***list, int count, const struct dirent *entry)
{
    struct dirent **longer = realloc(*list, (count + 1) * sizeof(*longer));

    if (!longer)
        return -1;
    *list = longer;
    longer[count] = malloc(entry_size(entry));
    if (!longer[count])
        return -1;
    memcpy(longer[count], entry, entry_size(entry));
    return 0;
}

PUBLIC int scandir(const char *path, struct dirent ***result, int (*keep)(const struct dirent *),
                   int (*compare)(const struct dirent **, const struct dirent **))
{
    DIR *directory = _opendir(path);
    struct dirent **list = NULL, *entry;
    int count = 0;

    if (!directory)
        return -1;
    for (errno = 0; (entry = _readdir(directory)); errno = 0) {
        if (keep && !keep(entry))
            continue;
        if (append_entry(&list, count, entry) < 0)
            break;
        count++;
    }

    int error = errno;

    _closedir(directory);
    if (error) {
        while (count > 0)
            free(list[--count]);
        free(list);
        return fail(error);
    }
    if (compare)
        qsort(list, count, sizeof(*list), (int (*)(const void *, const void *))compare);
    *result = list;
    return count;
}
