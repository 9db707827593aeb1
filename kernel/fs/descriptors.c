/* Each process's table of descriptors. */
#include "kernel/fs/file.h"
#include "kernel/fs/pipe.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/alloc/heap.h"
#include "mm/calls/limits.h"

/* What F_GETFL reports, though some of it has no effect here. */
#define FIXED_FLAGS      (O_ACCMODE | O_SYNC | O_LARGEFILE | O_DIRECTORY | O_NOFOLLOW | O_PATH)
#define CHANGEABLE_FLAGS (O_APPEND | O_NONBLOCK | O_DIRECT | O_NOATIME)

/* May sleep. */
static void file_put(struct file *file)
{
    if (--file->references > 0)
        return;
    if (file->kind == FILE_INODE) {
        file->inode->writers -= file_writable(file);
        inode_put(file->inode);
    } else if (file->kind == FILE_PIPE) {
        pipe_close(file);
    }
    heap_free(file);
}

struct file *descriptor_file(uint32_t descriptor)
{
    return descriptor < MAX_DESCRIPTORS ? current->files->open[descriptor] : NULL;
}

static int lowest_free(const struct files *files, uint32_t from)
{
    for (uint32_t descriptor = from; descriptor < process_limit(RLIMIT_NOFILE); descriptor++)
        if (!files->open[descriptor])
            return (int)descriptor;
    return -EMFILE;
}

static void install(struct files *files, uint32_t descriptor, struct file *file, bool close_on_exec)
{
    ASSERT(!files->open[descriptor]);
    file->references++;
    files->open[descriptor] = file;
    files->close_on_exec[descriptor] = close_on_exec;
}

int descriptor_create(struct files *files, uint32_t flags)
{
    int descriptor = lowest_free(files, 0);

    if (descriptor < 0)
        return descriptor;

    struct file *file = heap_alloc(sizeof(*file));

    if (!file)
        return -ENOMEM;
    file->kind = FILE_STREAM;
    file->flags = flags & (FIXED_FLAGS | CHANGEABLE_FLAGS);
    install(files, descriptor, file, flags & O_CLOEXEC);
    return descriptor;
}

void descriptor_close(struct files *files, uint32_t descriptor)
{
    struct file *file = files->open[descriptor];

    ASSERT(file);
    files->open[descriptor] = NULL;
    if (file_locks_release)
        file_locks_release(file, files);
    file_put(file);
}

struct files *files_create(void)
{
    return files_duplicate(&(struct files){.directory = inode_root(), .umask = 022});
}

struct files *files_duplicate(const struct files *files)
{
    struct files *copy = heap_alloc(sizeof(*copy));

    if (!copy)
        return NULL;
    copy->directory = inode_get(files->directory);
    copy->umask = files->umask;
    for (uint32_t descriptor = 0; descriptor < MAX_DESCRIPTORS; descriptor++)
        if (files->open[descriptor])
            install(copy, descriptor, files->open[descriptor], files->close_on_exec[descriptor]);
    return copy;
}

void files_close_on_exec(struct files *files)
{
    for (uint32_t descriptor = 0; descriptor < MAX_DESCRIPTORS; descriptor++)
        if (files->open[descriptor] && files->close_on_exec[descriptor])
            descriptor_close(files, descriptor);
}

void files_destroy(struct files *files)
{
    for (uint32_t descriptor = 0; descriptor < MAX_DESCRIPTORS; descriptor++)
        if (files->open[descriptor])
            descriptor_close(files, descriptor);

    struct inode *directory = files->directory;

    files->directory = inode_root(); /* others may look at it while we sleep */
    inode_put(directory);
    heap_free(files);
}

int files_open_stream(struct files *files, const struct stream *stream)
{
    uint32_t access = !stream->write ? O_RDONLY : !stream->read ? O_WRONLY : O_RDWR;
    int descriptor = descriptor_create(files, access);

    if (descriptor >= 0)
        files->open[descriptor]->stream = stream;
    return descriptor;
}

SYSCALL(close)
{
    if (!descriptor_file(arg[0]))
        return -EBADF;
    descriptor_close(current->files, arg[0]);
    return 0;
}

static int duplicate(struct file *file, uint32_t from, bool close_on_exec)
{
    int descriptor =
        from < process_limit(RLIMIT_NOFILE) ? lowest_free(current->files, from) : -EINVAL;

    if (descriptor >= 0)
        install(current->files, descriptor, file, close_on_exec);
    return descriptor;
}

SYSCALL(dup)
{
    struct file *file = descriptor_file(arg[0]);

    return file ? duplicate(file, 0, false) : -EBADF;
}

SYSCALL(dup3)
{
    struct file *file = descriptor_file(arg[0]);
    uint32_t target = arg[1];

    if ((arg[2] & ~O_CLOEXEC) || target == arg[0])
        return -EINVAL;
    if (!file || target >= process_limit(RLIMIT_NOFILE))
        return -EBADF;
    if (descriptor_file(target))
        descriptor_close(current->files, target);
    return duplicate(file, target, arg[2]);
}

SYSCALL(dup2)
{
    if (arg[0] == arg[1])
        return descriptor_file(arg[0]) ? (int)arg[0] : -EBADF;
    return sys_dup3((uint32_t[6]){arg[0], arg[1]});
}

SYSCALL(fcntl)
{
    struct file *file = descriptor_file(arg[0]);

    if (!file)
        return -EBADF;
    switch (arg[1]) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
        return duplicate(file, arg[2], arg[1] == F_DUPFD_CLOEXEC);
    case F_GETFD:
        return current->files->close_on_exec[arg[0]] ? FD_CLOEXEC : 0;
    case F_SETFD:
        current->files->close_on_exec[arg[0]] = arg[2] & FD_CLOEXEC;
        return 0;
    case F_GETFL:
        return (int)file->flags;
    case F_SETFL:
        file->flags = (file->flags & ~CHANGEABLE_FLAGS) | (arg[2] & CHANGEABLE_FLAGS);
        return 0;
    default:
        return file_locks_command ? file_locks_command(file, arg[1], arg[2]) : -EINVAL;
    }
}

SYSCALL_AS(fcntl64, fcntl, arg[0], arg[1], arg[2]);
