/* The ways to a file's contents: open, exec and mmap. */
#include "kernel/clock.h"
#include "kernel/fs/file.h"
#include "kernel/fs/path.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/alloc/heap.h"
#include "mm/reserve.h"

static int check_openable(const struct inode *inode, uint32_t flags)
{
    bool writing = (flags & O_ACCMODE) != O_RDONLY || (flags & O_TRUNC);

    if (ext2_is_directory(&inode->ext2))
        return writing || (flags & O_CREAT) ? -EISDIR : 0;
    if (flags & O_DIRECTORY)
        return -ENOTDIR;
    if (ext2_is_symlink(&inode->ext2))
        return flags & O_PATH ? 0 : -ELOOP;
    if (flags & O_PATH)
        return 0;
    if (inode_has_pages(inode))
        return inode_check_data(inode, writing);
    if (!inode->tree)
        return -ENXIO;
    return writing && !inode->tree->write && !inode->tree->open ? -EACCES : 0;
}

/* Leave an inode at the end of the path that is fit to be opened. Needs names_lock. */
static int prepare(struct path *path, uint32_t flags, uint16_t permissions)
{
    if (flags & O_CREAT) {
        if (flags & O_DIRECTORY)
            return -EINVAL;
        if (path->ends_in_slash)
            return -EISDIR;
        if (!path->inode)
            return path_make(path, MODE_REGULAR | permissions, NULL);
        if (flags & O_EXCL)
            return -EEXIST;
    }
    return path_check_exists(path) ?: check_openable(path->inode, flags);
}

static int attach(struct file *file, struct inode *inode)
{
    if (inode->tree && inode->tree->open && !(file->flags & O_PATH))
        return inode->tree->open(inode, file);
    file->kind = FILE_INODE;
    file->inode = inode_get(inode);
    inode->writers += file_writable(file);
    return 0;
}

static int open_path(struct file *file, uint32_t at, const char *text, uint32_t flags,
                     uint32_t mode)
{
    uint16_t permissions = mode & MODE_PERMISSIONS & ~current->files->umask;
    bool follow = !(flags & O_NOFOLLOW) && !((flags & O_CREAT) && (flags & O_EXCL));
    struct path path;

    lock_acquire(&names_lock);
    int error = path_follow(at, text, follow ? 0 : AT_SYMLINK_NOFOLLOW, &path);
    error = error ?: prepare(&path, flags, permissions) ?: attach(file, path.inode);
    bool truncate = !error && (flags & O_TRUNC) && inode_has_pages(path.inode);
    path_release(&path);
    lock_release(&names_lock);
    return truncate ? inode_truncate(file->inode, 0) : error;
}

/* The descriptor comes first, so that no file is made or emptied for a call that then fails. */
static int open_descriptor(uint32_t at, const char *text, uint32_t flags, uint32_t mode)
{
    if (flags & O_PATH)
        flags &= O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
    reclaim_for_kernel(0);

    int descriptor = descriptor_create(current->files, flags);

    if (descriptor < 0)
        return descriptor;

    bool at_was_closed = at == (uint32_t)descriptor && *text && *text != '/';
    int error =
        at_was_closed ? -EBADF : open_path(descriptor_file(descriptor), at, text, flags, mode);

    if (error)
        descriptor_close(current->files, descriptor);
    return error ?: descriptor;
}

SYSCALL(openat)
{
    char *text;
    int result = path_from_user(arg[1], &text) ?: open_descriptor(arg[0], text, arg[2], arg[3]);

    heap_free(text);
    return result;
}

SYSCALL_AS(open, openat, AT_FDCWD, arg[0], arg[1], arg[2]);
SYSCALL_AS(creat, open, arg[0], O_WRONLY | O_CREAT | O_TRUNC, arg[1]);

SYSCALL(umask)
{
    uint16_t old = current->files->umask;

    current->files->umask = arg[0] & 0777;
    return old;
}

static int check_runnable(const struct inode *inode)
{
    if (!inode_has_pages(inode) || !(inode->ext2.disk.mode & MODE_EXECUTE))
        return -EACCES;
    return inode->writers ? -ETXTBSY : inode_check_data(inode, false);
}

int fs_open_program(const char *path, struct object **object)
{
    struct inode *inode;
    int error = path_find(AT_FDCWD, path, 0, &inode) ?: check_runnable(inode);

    if (error)
        inode_put(inode);
    else
        *object = &inode->object;
    return error;
}

static bool is_dev_zero(const struct file *file)
{
    return file->kind == FILE_INODE && file->inode->fixed == &dev_zero;
}

bool fs_maps_as_zeros(int descriptor, bool writing)
{
    const struct file *file = descriptor_file(descriptor);

    return file && is_dev_zero(file) && file_readable(file) && (!writing || file_writable(file));
}

int fs_object_to_map(int descriptor, struct object **object, bool *writable)
{
    struct file *file = descriptor_file(descriptor);

    if (!file || (file->flags & O_PATH))
        return -EBADF;
    if (!file_readable(file) || is_dev_zero(file)) /* which fs_maps_as_zeros has refused */
        return -EACCES;
    if (file->kind != FILE_INODE || !inode_has_pages(file->inode))
        return -ENODEV;
    if (!(file->flags & O_NOATIME)) /* it reaches the disk with the inode's next change */
        file->inode->ext2.disk.access_time = clock_unix_seconds();
    *object = &file->inode->object;
    *writable = file_writable(file);
    return 0;
}
