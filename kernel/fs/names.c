/* The calls that make, remove and list names. */
#include "kernel/fs/file.h"
#include "kernel/fs/path.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"

/* Follow a call's first `count` arguments as paths, and act on them with names_lock held. */
static int with_paths(const uint32_t arg[], int count,
                      int (*action)(struct path paths[], const uint32_t arg[]))
{
    char *texts[2] = {0};
    struct path paths[2] = {0};
    int error = 0;

    for (int i = 0; i < count && !error; i++)
        error = path_from_user(arg[i], &texts[i]);

    lock_acquire(&names_lock);
    for (int i = 0; i < count && !error; i++)
        error = path_follow(texts[i], &paths[i]);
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
    return is_named(path, "") || is_named(path, ".") || is_named(path, "..");
}

static int make_directory(struct path *path, const uint32_t arg[])
{
    uint16_t permissions = arg[1] & 01777 & ~current->files->umask;

    if (path->inode)
        return -EEXIST;
    return inode_make(path_place(path), MODE_DIRECTORY | permissions, &path->inode);
}

static int remove_directory(struct path *path, const uint32_t arg[] __attribute__((unused)))
{
    if (is_fixed(path))
        return is_named(path, "") ? -EBUSY : is_named(path, ".") ? -EINVAL : -ENOTEMPTY;
    if (!path->inode)
        return -ENOENT;
    if (!ext2_is_directory(&path->inode->ext2))
        return -ENOTDIR;
    return ext2_unlink(path_place(path), &path->inode->ext2);
}

static int remove_file(struct path *path, const uint32_t arg[] __attribute__((unused)))
{
    if (path->inode && ext2_is_directory(&path->inode->ext2))
        return -EISDIR;
    return path_check_exists(path) ?: ext2_unlink(path_place(path), &path->inode->ext2);
}

static int add_name(struct path paths[], const uint32_t arg[] __attribute__((unused)))
{
    struct path *old = &paths[0], *new = &paths[1];
    int error = path_check_exists(old);

    if (error)
        return error;
    if (new->inode)
        return -EEXIST;
    if (new->ends_in_slash)
        return -ENOENT;
    if (ext2_is_directory(&old->inode->ext2))
        return -EPERM;
    return ext2_link(path_place(new), &old->inode->ext2);
}

static int change_name(struct path paths[], const uint32_t arg[] __attribute__((unused)))
{
    struct path *old = &paths[0], *new = &paths[1];

    if (is_fixed(old) || is_fixed(new))
        return -EBUSY;
    if (!old->inode)
        return -ENOENT;
    if (!ext2_is_directory(&old->inode->ext2) && (old->ends_in_slash || new->ends_in_slash))
        return -ENOTDIR;
    if (old->inode == new->inode)
        return 0;
    return ext2_rename(path_place(old), &old->inode->ext2, path_place(new),
                       new->inode ? &new->inode->ext2 : NULL);
}

SYSCALL(mkdir)
{
    return with_paths(arg, 1, make_directory);
}

SYSCALL(rmdir)
{
    return with_paths(arg, 1, remove_directory);
}

SYSCALL(unlink)
{
    return with_paths(arg, 1, remove_file);
}

SYSCALL(link)
{
    return with_paths(arg, 2, add_name);
}

SYSCALL(rename)
{
    return with_paths(arg, 2, change_name);
}

/*
 * Give the user a directory's next entry. Returns the record's length, 0 at the end, or -EAGAIN if
 * a process that shares the position has moved it meanwhile.
 */
static int list_entry(struct file *file, vaddr_t target, uint32_t room)
{
    struct ext2_entry entry;
    uint32_t start = file->position, position = start;
    int status = ext2_next_entry(&file->inode->ext2, &position, &entry);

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

    if (!file)
        return -EBADF;
    if (file->kind != FILE_INODE || !ext2_is_directory(&file->inode->ext2))
        return -ENOTDIR;
    if (file->inode->ext2.disk.links == 0)
        return -ENOENT;
    while ((result = list_entry(file, arg[1] + done, arg[2] - done)) > 0 || result == -EAGAIN)
        done += MAX(result, 0);
    return done ? (int)done : result;
}
