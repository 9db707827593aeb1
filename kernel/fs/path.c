/* Following paths, and the working directory that relative ones start from. */
#include "kernel/fs/path.h"
#include "kernel/fs/file.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"
#include "mm/reserve.h"

int path_from_user(vaddr_t address, char **text)
{
    reclaim_for_kernel(0);
    *text = heap_alloc(PATH_MAX);

    int length = *text ? copy_string_from_user(*text, address, PATH_MAX) : -ENOMEM;

    return MIN(length, 0);
}

/* A directory keeps the parent that it has, so that not even a corrupt disk makes a circle. */
static void note_name(struct path *path)
{
    if (!ext2_is_directory(&path->inode->ext2) ||
        (!path->inode->parent && path->inode != inode_root()))
        inode_set_name(path->inode, path->parent, path->name);
}

/* Go down from the path's inode, by a name of `length` bytes. */
static int descend(struct path *path, const char *name, size_t length, bool to_change)
{
    struct inode *directory = path->inode;
    uint32_t number;

    if (!directory)
        return -ENOENT;
    if (!ext2_is_directory(&directory->ext2))
        return -ENOTDIR;
    if (length > EXT2_NAME_MAX)
        return -ENAMETOOLONG;

    inode_put(path->parent);
    path->parent = directory;
    path->inode = NULL;
    memcpy(path->name, name, length);
    path->name[length] = '\0';
    if (strcmp(path->name, ".") == 0 || strcmp(path->name, "..") == 0) {
        path->inode = inode_get(length == 2 && directory->parent ? directory->parent : directory);
        return 0;
    }
    if (inode_deleted(directory))
        return -ENOENT;

    int error = directory->tree ? -ENOENT : ext2_lookup(path_place(path), &number);

    if (!error)
        error = inode_open(number, &path->inode);
    else if (error == -ENOENT && tree_lookup)
        error = tree_lookup(path, to_change);
    if (!error)
        note_name(path);
    return error == -ENOENT ? 0 : error;
}

int path_follow(uint32_t at, const char *text, uint32_t flags, struct path *path)
{
    struct inode *start = *text == '/' ? inode_root() : current->files->directory;

    ASSERT(names_lock.held);
    *path = (struct path){0};
    if (!*text && !(flags & AT_EMPTY_PATH))
        return -ENOENT;
    if (*text != '/' && at != AT_FDCWD) {
        const struct file *file = descriptor_file(at);

        if (!file || file->kind != FILE_INODE)
            return file && file->stream ? -ENOTDIR : -EBADF; /* open has yet to fill its own in */
        start = file->inode;
    }
    path->inode = inode_get(start);
    path->parent = inode_get(start);

    while (*(text = path_skip_slashes(text))) {
        const char *name = text;

        text = strchr(name, '/') ?: name + strlen(name);
        path->ends_in_slash = *text == '/';

        bool to_change = !*path_skip_slashes(text) && (flags & (PATH_LAST_NAME | PATH_TO_CREATE));
        int error = descend(path, name, text - name, to_change);

        if (error || (path_follow_link && (error = path_follow_link(path, &text, flags))))
            return error;
    }
    return 0;
}

void path_release(struct path *path)
{
    inode_put(path->inode);
    inode_put(path->parent);
    heap_free(path->link_text);
}

int path_check_exists(const struct path *path)
{
    if (!path->inode)
        return -ENOENT;
    return path->ends_in_slash && !ext2_is_directory(&path->inode->ext2) ? -ENOTDIR : 0;
}

int path_make(struct path *path, uint16_t mode, const char *target)
{
    int error = path->parent->tree ? tree_make(path, mode)
                                   : inode_make(path_place(path), mode, target, &path->inode);

    if (!error)
        note_name(path);
    return error;
}

int path_find(uint32_t at, const char *text, uint32_t flags, struct inode **inode)
{
    struct path path;

    lock_acquire(&names_lock);
    int error = path_follow(at, text, flags, &path) ?: path_check_exists(&path);
    *inode = error ? NULL : inode_get(path.inode);
    path_release(&path);
    lock_release(&names_lock);
    return error;
}

int path_find_user(uint32_t at, vaddr_t address, uint32_t flags, struct inode **inode)
{
    char *text;

    *inode = NULL;

    int error = path_from_user(address, &text) ?: path_find(at, text, flags, inode);

    heap_free(text);
    return error;
}

SYSCALL(chdir)
{
    struct inode *inode;
    int error = path_find_user(AT_FDCWD, arg[0], 0, &inode);

    if (error || !ext2_is_directory(&inode->ext2)) {
        inode_put(inode);
        return error ?: -ENOTDIR;
    }
    struct inode *old = current->files->directory;

    current->files->directory = inode;
    inode_put(old);
    return 0;
}

SYSCALL(getcwd)
{
    if (inode_deleted(current->files->directory))
        return -ENOENT;

    char *text = heap_alloc(PATH_MAX);
    int result = text ? inode_path(current->files->directory, text, PATH_MAX) : -ENOMEM;

    if (result >= 0) {
        uint32_t size = result + 1;

        result = size > arg[1] ? -ERANGE : copy_to_user(arg[0], text, size) ?: (int)size;
    }
    heap_free(text);
    return result;
}
