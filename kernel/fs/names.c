/* The calls that make, remove and list names. */
#include "kernel/fs/file.h"
#include "kernel/fs/path.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"

/*
 * Follow the `count` pairs of a directory and a path that `arg` starts with, and act on them with
 * names_lock held. `flags` are for the first path.
 */
static int with_paths(const uint32_t arg[], int count, uint32_t flags,
                      int (*action)(struct path paths[], const uint32_t arg[]))
{
    char *texts[2] = {0};
    struct path paths[2] = {0};
    int error = 0;

    for (int i = 0; i < count && !error; i++)
        error = path_from_user(arg[2 * i + 1], &texts[i]);

    lock_acquire(&names_lock);
    for (int i = 0; i < count && !error; i++)
        error = path_follow(arg[2 * i], texts[i], i == 0 ? flags : PATH_LAST_NAME, &paths[i]);
    error = error ?: action(paths, arg);
    lock_release(&names_lock);

    for (int i = 0; i < count; i++) {
        path_release(&paths[i]);
        heap_free(texts[i]);
    }
    return error;
}

static bool is_named(const struct path *path, const char *name)
{
    return strcmp(path->name, name) == 0;
}

/* Whether it ends in a name that no call may change. */
static bool is_fixed(const struct path *path)
{
    return is_named(path, "") || is_named(path, ".") || is_named(path, "..") ||
           (path->inode && path->inode->tree && !inode_has_pages(path->inode));
}

static int make_directory(struct path *path, const uint32_t arg[])
{
    uint16_t permissions = arg[2] & 01777 & ~current->files->umask;

    return path->inode ? -EEXIST : path_make(path, MODE_DIRECTORY | permissions, NULL);
}

static int remove_directory(struct path *path, UNUSED const uint32_t arg[])
{
    if (!path->inode)
        return -ENOENT;
    if (!ext2_is_directory(&path->inode->ext2))
        return -ENOTDIR;
    if (is_fixed(path))
        return is_named(path, ".") ? -EINVAL : is_named(path, "..") ? -ENOTEMPTY : -EBUSY;
    return ext2_unlink(path_place(path), &path->inode->ext2);
}

static int remove_file(struct path *path, UNUSED const uint32_t arg[])
{
    if (!path->inode || ext2_is_directory(&path->inode->ext2))
        return path->inode ? -EISDIR : -ENOENT;
    if (path->ends_in_slash)
        return -ENOTDIR;
    return path->inode->tree ? tree_set_entry(path, NULL)
                             : ext2_unlink(path_place(path), &path->inode->ext2);
}

static int add_name(struct path paths[], UNUSED const uint32_t arg[])
{
    struct path *old = &paths[0], *new = &paths[1];
    int error = path_check_exists(old);

    if (error)
        return error;
    if (new->inode)
        return -EEXIST;
    if (new->ends_in_slash)
        return -ENOENT;
    if (inode_device(old->inode) != inode_device(new->parent))
        return -EXDEV;
    if (ext2_is_directory(&old->inode->ext2))
        return -EPERM;
    if (inode_deleted(old->inode))
        return -ENOENT;
    return new->parent->tree ? tree_set_entry(new, old->inode)
                             : ext2_link(path_place(new), &old->inode->ext2);
}

static int move(struct path *old, struct path *new)
{
    for (const struct inode *above = new->parent; above; above = above->parent)
        if (above == old->inode)
            return -EINVAL;
    if (old->parent->tree)
        return tree_set_entry(new, old->inode) ?: tree_set_entry(old, NULL);
    return ext2_rename(path_place(old), &old->inode->ext2, path_place(new),
                       new->inode ? &new->inode->ext2 : NULL);
}

static int change_name(struct path paths[], const uint32_t arg[])
{
    struct path *old = &paths[0], *new = &paths[1];

    if (inode_device(old->parent) != inode_device(new->parent))
        return -EXDEV;
    if (old->inode && new->inode && !is_fixed(old) && (arg[4] & RENAME_NOREPLACE))
        return -EEXIST;
    if (is_fixed(old) || is_fixed(new))
        return -EBUSY;
    if (!old->inode)
        return -ENOENT;
    if (!ext2_is_directory(&old->inode->ext2) && (old->ends_in_slash || new->ends_in_slash))
        return -ENOTDIR;
    if (old->inode == new->inode)
        return 0;

    int error = move(old, new);

    if (!error)
        inode_set_name(old->inode, new->parent, new->name);
    return error;
}

SYSCALL(mkdirat)
{
    return with_paths(arg, 1, PATH_LAST_NAME, make_directory);
}

SYSCALL(unlinkat)
{
    if (arg[2] & ~AT_REMOVEDIR)
        return -EINVAL;
    return with_paths(arg, 1, PATH_LAST_NAME, arg[2] ? remove_directory : remove_file);
}

SYSCALL(linkat)
{
    uint32_t flags = arg[4] & AT_SYMLINK_FOLLOW ? arg[4] : arg[4] | AT_SYMLINK_NOFOLLOW;

    if (arg[4] & ~(AT_EMPTY_PATH | AT_SYMLINK_FOLLOW))
        return -EINVAL;
    return with_paths(arg, 2, flags, add_name);
}

SYSCALL(renameat2)
{
    return arg[4] & ~RENAME_NOREPLACE ? -EINVAL : with_paths(arg, 2, PATH_LAST_NAME, change_name);
}

/* The older calls, which have no flags or no directories. */

SYSCALL_AS(renameat, renameat2, arg[0], arg[1], arg[2], arg[3]);
SYSCALL_AS(mkdir, mkdirat, AT_FDCWD, arg[0], arg[1]);
SYSCALL_AS(rmdir, unlinkat, AT_FDCWD, arg[0], AT_REMOVEDIR);
SYSCALL_AS(unlink, unlinkat, AT_FDCWD, arg[0]);
SYSCALL_AS(link, linkat, AT_FDCWD, arg[0], AT_FDCWD, arg[1]);
SYSCALL_AS(rename, renameat2, AT_FDCWD, arg[0], AT_FDCWD, arg[1]);

/*
 * Give the user a directory's next entry. Returns the record's length, 0 at the end, or -EAGAIN if
 * a process that shares the position has moved it meanwhile.
 */
static int list_entry(struct file *file, vaddr_t target, uint32_t room)
{
    struct ext2_entry entry;
    uint32_t start = file->position, position = start;
    int status = file->inode->tree ? 0 : ext2_next_entry(&file->inode->ext2, &position, &entry);

    if (status == 0 && tree_next_entry)
        status = tree_next_entry(file->inode, &position, &entry);
    if (status <= 0)
        return status;

    size_t name_length = strlen(entry.name);
    struct dirent64 record = {
        .inode = entry.inode,
        .next_position = position,
        .length = DIV_ROUND_UP(offsetof(struct dirent64, name) + name_length + 1, 8) * 8,
        .type = entry.type >> MODE_TYPE_SHIFT,
    };

    memcpy(record.name, entry.name, name_length);
    if (record.length > room)
        return -EINVAL;
    if (copy_to_user(target, &record, record.length))
        return -EFAULT;
    if (!inode_move_position(file->inode, &file->position, start, position))
        return -EAGAIN;
    return record.length;
}

SYSCALL(getdents64)
{
    struct file *file = descriptor_file(arg[0]);
    uint32_t done = 0;
    int result;

    if (!file || (file->flags & O_PATH))
        return -EBADF;
    if (file->kind != FILE_INODE || !ext2_is_directory(&file->inode->ext2))
        return -ENOTDIR;
    if (inode_deleted(file->inode))
        return -ENOENT;
    while ((result = list_entry(file, arg[1] + done, arg[2] - done)) > 0 || result == -EAGAIN)
        done += MAX(result, 0);
    return done ? (int)done : result;
}
