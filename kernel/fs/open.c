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
    if (flags & O_PATH)
        return 0;
    if (inode_has_pages(inode))
        return inode_check_data(inode, writing);
    return ext2_is_symlink(&inode->ext2) ? -ELOOP : inode->tree ? 0 : -ENXIO;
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

static int open_inode(struct file *file, uint32_t at, const char *text, uint32_t flags,
                      uint32_t mode)
{
    uint16_t permissions = mode & MODE_PERMISSIONS & ~current->files->umask;
    bool follow = !(flags & O_NOFOLLOW) && !((flags & O_CREAT) && (flags & O_EXCL));
    uint32_t how = (follow ? 0 : AT_SYMLINK_NOFOLLOW) | (flags & O_CREAT ? PATH_TO_CREATE : 0);
    struct path path;

    lock_acquire(&names_lock);
    int error = path_follow(at, text, how, &path) ?: prepare(&path, flags, permissions);
    if (!error) {
        file->kind = FILE_INODE;
        file->inode = inode_get(path.inode);
        file->inode->writers += file_writable(file);
    }
    path_release(&path);
    lock_release(&names_lock);
    if (!error && !inode_has_pages(file->inode))
        return file->inode->tree ? tree_open(file) : 0;
    return !error && (flags & O_TRUNC) ? inode_truncate(file->inode, 0) : error;
}

static int open_device(struct file *file, const struct stream *device, uint32_t flags)
{
    if (flags & O_DIRECTORY)
        return -ENOTDIR;
    if ((flags & O_CREAT) && (flags & O_EXCL))
        return -EEXIST;
    file->stream = device;
    return 0;
}

/* The descriptor comes first, so that no file is made or emptied for a call that then fails. */
static int open_path(uint32_t at, const char *text, uint32_t flags, uint32_t mode)
{
    if (flags & O_PATH)
        flags &= O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
    reclaim_for_kernel(0);

    int descriptor = descriptor_create(current->files, flags);

    if (descriptor < 0)
        return descriptor;

    struct file *file = descriptor_file(descriptor);
    const struct stream *device = device_find(text);
    int error = device ? open_device(file, device, flags) : open_inode(file, at, text, flags, mode);

    if (error)
        descriptor_close(current->files, descriptor);
    return error ?: descriptor;
}

SYSCALL(openat)
{
    char *text;
    int result = path_from_user(arg[1], &text) ?: open_path(arg[0], text, arg[2], arg[3]);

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

bool fs_maps_as_zeros(int descriptor, bool writing)
{
    const struct file *file = descriptor_file(descriptor);

    return file && file->stream == device_find("/dev/zero") && file_readable(file) &&
           (!writing || file_writable(file));
}

int fs_object_to_map(int descriptor, struct object **object, bool *writable)
{
    struct file *file = descriptor_file(descriptor);

    if (!file || (file->flags & O_PATH))
        return -EBADF;
    if (!file_readable(file) || file->stream == device_find("/dev/zero")) /* as refused above */
        return -EACCES;
    if (file->kind != FILE_INODE || !inode_has_pages(file->inode))
        return -ENODEV;
    if (!(file->flags & O_NOATIME)) /* it reaches the disk with the inode's next change */
        file->inode->ext2.disk.access_time = clock_unix_seconds();
    *object = &file->inode->object;
    *writable = file_writable(file);
    return 0;
}
