/* The calls that ask about a file, or change it other than by writing. Everyone is root. */
#include "kernel/fs/attributes.h"

#include "kernel/clock.h"
#include "kernel/fs/path.h"
#include "kernel/lib/syscall.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"

#define PATH_FLAGS (AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH)

static struct stat64 describe_inode(const struct inode *inode)
{
    const struct ext2_disk_inode *disk = &inode->ext2.disk;
    uint16_t type = disk->mode & MODE_TYPE;

    return (struct stat64){
        .device = inode_device(inode),
        .inode = inode->ext2.number,
        .short_inode = inode->ext2.number,
        .mode = disk->mode,
        .links = disk->links,
        .user = (uint32_t)disk->user_high << 16 | disk->user,
        .group = (uint32_t)disk->group_high << 16 | disk->group,
        .special_device = type == MODE_CHARACTER || type == MODE_BLOCK ? disk->blocks[0] : 0,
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

    return (struct stat64){.inode = number,
                           .short_inode = number,
                           .mode = mode,
                           .links = 1,
                           .special_device = stream->device,
                           .block_size = PAGE_SIZE};
}

struct stat64 attributes_of_file(const struct file *file)
{
    return file->kind == FILE_INODE ? describe_inode(file->inode) : describe_stream(file->stream);
}

int attributes_at(uint32_t at, vaddr_t path, uint32_t flags, struct stat64 *status)
{
    char *text = NULL;
    struct inode *inode = NULL;
    int error = flags & ~PATH_FLAGS ? -EINVAL : path_from_user(path, &text);

    if (!error && !*text && (flags & AT_EMPTY_PATH) && descriptor_file(at))
        *status = attributes_of_file(descriptor_file(at));
    else if (!error && device_find(text))
        *status = describe_stream(device_find(text));
    else if (!error && !(error = path_find(at, text, flags, &inode)))
        *status = describe_inode(inode);
    inode_put(inode);
    heap_free(text);
    return error;
}

SYSCALL(fstatat64)
{
    struct stat64 status;

    return attributes_at(arg[0], arg[1], arg[3] & ~AT_NO_AUTOMOUNT, &status)
               ?: copy_to_user(arg[2], &status, sizeof(status));
}

SYSCALL_AS(stat64, fstatat64, AT_FDCWD, arg[0], arg[1]);
SYSCALL_AS(lstat64, fstatat64, AT_FDCWD, arg[0], arg[1], AT_SYMLINK_NOFOLLOW);

SYSCALL(fstat64)
{
    if (!descriptor_file(arg[0]))
        return -EBADF;

    struct stat64 status = attributes_of_file(descriptor_file(arg[0]));

    return copy_to_user(arg[1], &status, sizeof(status));
}

/* Root may do anything, except run a file that nobody may run. */
SYSCALL(faccessat2)
{
    struct stat64 status;

    if (arg[2] & ~(R_OK | W_OK | X_OK))
        return -EINVAL;

    int error = attributes_at(arg[0], arg[1], arg[3] & ~AT_EACCESS, &status);

    if (error || !(arg[2] & X_OK) || (status.mode & MODE_TYPE) == MODE_DIRECTORY)
        return error;
    return status.mode & MODE_EXECUTE ? 0 : -EACCES;
}

SYSCALL_AS(faccessat, faccessat2, arg[0], arg[1], arg[2]);
SYSCALL_AS(access, faccessat2, AT_FDCWD, arg[0], arg[1]);

struct termios terminal_settings = {.local_flags = ISIG | ICANON | ECHO};

/* TCGETS is how isatty asks. */
SYSCALL(ioctl)
{
    const struct file *file = descriptor_file(arg[0]);

    if (!file || (file->flags & O_PATH))
        return -EBADF;
    if (arg[1] == TCGETS && file->kind != FILE_INODE && file->stream->terminal)
        return copy_to_user(arg[2], &terminal_settings, sizeof(terminal_settings));
    return file_control ? file_control(arg[0], arg[1], arg[2]) : -ENOTTY;
}

/* The inode behind a descriptor, with no new reference. */
static int descriptor_inode(uint32_t descriptor, struct inode **inode)
{
    const struct file *file = descriptor_file(descriptor);

    if (!file || (file->flags & O_PATH))
        return -EBADF;
    if (file->kind != FILE_INODE)
        return -EINVAL;
    *inode = file->inode;
    return 0;
}

static int change(struct inode *inode, struct ext2_changes changes)
{
    if (changes.set_permissions && ext2_is_symlink(&inode->ext2))
        return -EOPNOTSUPP;
    return inode->tree ? tree_change(inode, changes) : ext2_change(&inode->ext2, changes);
}

int attributes_change(uint32_t descriptor, struct ext2_changes changes)
{
    struct inode *inode;

    return descriptor_inode(descriptor, &inode) ?: change(inode, changes);
}

int attributes_change_at(uint32_t at, vaddr_t path, uint32_t flags, struct ext2_changes changes)
{
    struct inode *inode = NULL;
    int error = flags & ~PATH_FLAGS ? -EINVAL : path_find_user(at, path, flags, &inode) ?: change(inode, changes);

    inode_put(inode);
    return error;
}

static struct ext2_changes new_permissions(uint32_t permissions)
{
    return (struct ext2_changes){.set_permissions = true, .permissions = permissions};
}

SYSCALL(fchmodat)
{
    return attributes_change_at(arg[0], arg[1], 0, new_permissions(arg[2]));
}

SYSCALL_AS(chmod, fchmodat, AT_FDCWD, arg[0], arg[1]);

SYSCALL(fchmod)
{
    return attributes_change(arg[0], new_permissions(arg[1]));
}

SYSCALL(utime)
{
    struct utimbuf given = {clock_unix_seconds(), clock_unix_seconds()};

    if (arg[1] && copy_from_user(&given, arg[1], sizeof(given)))
        return -EFAULT;

    struct ext2_changes changes = {.set_access_time = true,
                                   .set_modify_time = true,
                                   .access_time = given.access_time,
                                   .modify_time = given.modify_time};

    return attributes_change_at(AT_FDCWD, arg[0], 0, changes);
}

static int truncate_path(vaddr_t path, int64_t size)
{
    struct inode *inode;

    if (size < 0)
        return -EINVAL;

    int error = path_find_user(AT_FDCWD, path, 0, &inode) ?: inode_truncate(inode, size);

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

SYSCALL_AS(fdatasync, fsync, arg[0]);
