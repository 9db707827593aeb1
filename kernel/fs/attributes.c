/* The calls that ask about a file, or change it other than by writing. Everyone is root. */
#include "kernel/clock.h"
#include "kernel/fs/file.h"
#include "kernel/fs/path.h"
#include "kernel/lib/syscall.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"

#define FILE_DISK_DEVICE 0x0300 /* Linux's number for the first IDE disk */

static struct stat64 describe_inode(const struct inode *inode)
{
    const struct ext2_disk_inode *disk = &inode->ext2.disk;

    return (struct stat64){
        .device = FILE_DISK_DEVICE,
        .inode = inode->ext2.number,
        .short_inode = inode->ext2.number,
        .mode = disk->mode,
        .links = disk->links,
        .user = (uint32_t)disk->user_high << 16 | disk->user,
        .group = (uint32_t)disk->group_high << 16 | disk->group,
        .size = ext2_size(&inode->ext2),
        .block_size = PAGE_SIZE,
        .sectors = disk->sectors,
        .access_time.seconds = disk->access_time,
        .modify_time.seconds = disk->modify_time,
        .change_time.seconds = disk->change_time,
    };
}

/* A stream has no inode, so its address tells it from the others. */
static struct stat64 describe_stream(const struct stream *stream)
{
    uint32_t number = (uintptr_t)stream - KERNEL_BASE;
    uint16_t mode = stream->terminal || stream->device ? MODE_CHARACTER | 0666 : MODE_PIPE | 0600;

    return (struct stat64){
        .inode = number, .short_inode = number, .mode = mode, .links = 1, .block_size = PAGE_SIZE};
}

static int describe_path(vaddr_t address, struct stat64 *status)
{
    char *text;
    struct inode *inode = NULL;
    int error = path_from_user(address, &text);
    const struct stream *device = error ? NULL : device_find(text);

    if (!error && !device)
        error = path_find(text, &inode);
    if (!error)
        *status = device ? describe_stream(device) : describe_inode(inode);
    inode_put(inode);
    heap_free(text);
    return error;
}

SYSCALL(stat64)
{
    struct stat64 status;

    return describe_path(arg[0], &status) ?: copy_to_user(arg[1], &status, sizeof(status));
}

/* Symbolic links are never followed, so the two are the same. */
SYSCALL(lstat64)
{
    return sys_stat64(arg);
}

SYSCALL(fstat64)
{
    const struct file *file = descriptor_file(arg[0]);

    if (!file)
        return -EBADF;

    struct stat64 status =
        file->kind == FILE_INODE ? describe_inode(file->inode) : describe_stream(file->stream);

    return copy_to_user(arg[1], &status, sizeof(status));
}

/* Root may do anything, except run a file that nobody may run. */
SYSCALL(access)
{
    struct stat64 status;
    int error = arg[1] & ~(R_OK | W_OK | X_OK) ? -EINVAL : describe_path(arg[0], &status);

    if (error || !(arg[1] & X_OK) || (status.mode & MODE_TYPE) == MODE_DIRECTORY)
        return error;
    return status.mode & MODE_EXECUTE ? 0 : -EACCES;
}

/* Only TCGETS, which is how isatty asks. */
SYSCALL(ioctl)
{
    static const struct termios settings = {.local_flags = ISIG | ICANON | ECHO};
    const struct file *file = descriptor_file(arg[0]);

    if (!file)
        return -EBADF;
    if (arg[1] != TCGETS || file->kind == FILE_INODE || !file->stream->terminal)
        return -ENOTTY;
    return copy_to_user(arg[2], &settings, sizeof(settings));
}

/* The inode behind a descriptor, with no new reference. */
static int descriptor_inode(uint32_t descriptor, struct inode **inode)
{
    const struct file *file = descriptor_file(descriptor);

    if (!file)
        return -EBADF;
    if (file->kind != FILE_INODE)
        return -EINVAL;
    *inode = file->inode;
    return 0;
}

SYSCALL(chmod)
{
    struct inode *inode;
    int error = path_find_user(arg[0], &inode) ?: ext2_set_permissions(&inode->ext2, arg[1]);

    inode_put(inode);
    return error;
}

SYSCALL(fchmod)
{
    struct inode *inode;

    return descriptor_inode(arg[0], &inode) ?: ext2_set_permissions(&inode->ext2, arg[1]);
}

SYSCALL(utime)
{
    struct utimbuf times = {clock_unix_seconds(), clock_unix_seconds()};
    struct inode *inode;

    if (arg[1] && copy_from_user(&times, arg[1], sizeof(times)))
        return -EFAULT;

    int error = path_find_user(arg[0], &inode);

    error = error ?: ext2_set_times(&inode->ext2, times.access_time, times.modify_time);
    inode_put(inode);
    return error;
}

static int truncate_path(vaddr_t path, int64_t size)
{
    struct inode *inode;

    if (size < 0)
        return -EINVAL;

    int error = path_find_user(path, &inode) ?: inode_truncate(inode, size);

    inode_put(inode);
    return error;
}

static int truncate_descriptor(uint32_t descriptor, int64_t size)
{
    struct inode *inode;
    int error = size < 0 ? -EINVAL : descriptor_inode(descriptor, &inode);

    if (error)
        return error;
    return file_writable(descriptor_file(descriptor)) ? inode_truncate(inode, size) : -EINVAL;
}

SYSCALL(truncate)
{
    return truncate_path(arg[0], (int32_t)arg[1]);
}

SYSCALL(truncate64)
{
    return truncate_path(arg[0], join_halves(arg[1], arg[2]));
}

SYSCALL(ftruncate)
{
    return truncate_descriptor(arg[0], (int32_t)arg[1]);
}

SYSCALL(ftruncate64)
{
    return truncate_descriptor(arg[0], join_halves(arg[1], arg[2]));
}

SYSCALL(fsync)
{
    struct inode *inode;

    return descriptor_inode(arg[0], &inode) ?: inode_sync(inode);
}

SYSCALL(fdatasync)
{
    return sys_fsync(arg);
}
