/* Following paths, and the working directory that relative ones start from. */
#include "kernel/fs/path.h"
#include "kernel/fs/file.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"
#include "mm/reserve.h"

#define MAX_LINKS_FOLLOWED 40 /* in one path */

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
static int descend(struct path *path, const char *name, size_t length)
{
    struct inode *directory = path->inode;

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

    int error = tree_lookup(directory, path->name, &path->inode);

    if (!error)
        note_name(path);
    return error == -ENOENT ? 0 : error;
}

/* Go on from `inode`, whose reference the path takes over. */
static void jump(struct path *path, struct inode *inode)
{
    inode_put(path->inode);
    path->inode = inode;
    path->name[0] = '\0';
}

/* The path is at a link. Put its target in front of `*rest`, in a page that replaces `*page`. */
static int enter_link(struct path *path, const char **rest, char **page)
{
    struct inode *link = path->inode, *target;

    if (link->tree && link->tree->follow) {
        int error = link->tree->follow(link, &target);

        if (!error)
            jump(path, target);
        return error;
    }
    reclaim_for_kernel(0);

    char *text = heap_alloc(PATH_MAX);
    int length = text ? tree_read_link(link, text) : -ENOMEM;

    if (length >= 0 && length + strlen(*rest) >= PATH_MAX)
        length = -ENAMETOOLONG;
    if (length >= 0) {
        memcpy(text + length, *rest, strlen(*rest) + 1);
        jump(path, inode_get(*text == '/' ? inode_root() : path->parent));
    }
    heap_free(*page);
    *rest = *page = text;
    return MIN(length, 0);
}

static const char *skip_slashes(const char *text)
{
    while (*text == '/')
        text++;
    return text;
}

/* Whether the path is at a link that is to be followed, given the text that is left. */
static bool must_follow(const struct path *path, const char *rest, uint32_t flags)
{
    if (!path->inode || !ext2_is_symlink(&path->inode->ext2))
        return false;
    if (flags & PATH_LAST_NAME)
        return *skip_slashes(rest) != '\0';
    return *rest || !(flags & AT_SYMLINK_NOFOLLOW);
}

static int walk(struct path *path, const char *text, uint32_t flags)
{
    char *page = NULL;
    int links = 0, error = 0;

    while (!error && *(text = skip_slashes(text))) {
        const char *end = strchr(text, '/') ?: text + strlen(text);

        error = descend(path, text, end - text);
        text = end;
        path->ends_in_slash = *text == '/';
        if (!error && must_follow(path, text, flags))
            error = ++links > MAX_LINKS_FOLLOWED ? -ELOOP : enter_link(path, &text, &page);
    }
    heap_free(page);
    return error;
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
            return file ? -ENOTDIR : -EBADF;
        start = file->inode;
    }
    path->inode = inode_get(start);
    path->parent = inode_get(start);
    return walk(path, text, flags);
}

void path_release(struct path *path)
{
    inode_put(path->inode);
    inode_put(path->parent);
}

int path_check_exists(const struct path *path)
{
    if (!path->inode)
        return -ENOENT;
    return path->ends_in_slash && !ext2_is_directory(&path->inode->ext2) ? -ENOTDIR : 0;
}

int path_make(struct path *path, uint16_t mode, const char *target)
{
    const struct tree_ops *tree = path->parent->tree;
    int error = !tree        ? inode_make(path_place(path), mode, target, &path->inode)
                : tree->make ? tree->make(path->name, mode, &path->inode)
                             : -EACCES;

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

int path_enter(struct inode *inode)
{
    bool allowed = ext2_is_directory(&inode->ext2);
    struct inode *old = current->files->directory;

    if (allowed)
        current->files->directory = inode;
    inode_put(allowed ? old : inode);
    return allowed ? 0 : -ENOTDIR;
}

SYSCALL(chdir)
{
    struct inode *inode;

    return path_find_user(AT_FDCWD, arg[0], 0, &inode) ?: path_enter(inode);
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
