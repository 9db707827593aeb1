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

/* Go down from the path's inode, by a name of `length` bytes. */
static int descend(struct path *path, const char *name, size_t length)
{
    uint32_t number;

    if (!path->inode)
        return -ENOENT;
    if (!ext2_is_directory(&path->inode->ext2))
        return -ENOTDIR;
    if (length > EXT2_NAME_MAX)
        return -ENAMETOOLONG;
    if (path->inode->ext2.disk.links == 0)
        return -ENOENT;

    inode_put(path->parent);
    path->parent = path->inode;
    path->inode = NULL;
    memcpy(path->name, name, length);
    path->name[length] = '\0';

    int error = ext2_lookup(path_place(path), &number);

    return error == -ENOENT ? 0 : error ?: inode_open(number, &path->inode);
}

int path_follow(const char *text, struct path *path)
{
    ASSERT(names_lock.held);
    *path = (struct path){0};
    if (!*text)
        return -ENOENT;
    path->inode = inode_get(*text == '/' ? inode_root() : current->files->directory);
    path->parent = inode_get(path->inode);

    while (*text) {
        const char *end = strchr(text, '/') ?: text + strlen(text);
        int error = end > text ? descend(path, text, end - text) : 0;

        if (error)
            return error;
        path->ends_in_slash = *end == '/';
        text = *end ? end + 1 : end;
    }
    return 0;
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

int path_find(const char *text, struct inode **inode)
{
    struct path path;

    lock_acquire(&names_lock);
    int error = path_follow(text, &path) ?: path_check_exists(&path);
    *inode = error ? NULL : inode_get(path.inode);
    path_release(&path);
    lock_release(&names_lock);
    return error;
}

int path_find_user(vaddr_t address, struct inode **inode)
{
    char *text;

    *inode = NULL;

    int error = path_from_user(address, &text) ?: path_find(text, inode);

    heap_free(text);
    return error;
}

SYSCALL(chdir)
{
    struct inode *inode;
    int error = path_find_user(arg[0], &inode);

    if (error || !ext2_is_directory(&inode->ext2)) {
        inode_put(inode);
        return error ?: -ENOTDIR;
    }
    struct inode *old = current->files->directory;

    current->files->directory = inode;
    inode_put(old);
    return 0;
}

/* Replace `*directory` by its parent, and get the entry that leads back down. */
static int ascend(struct ext2_inode *directory, struct ext2_entry *entry)
{
    uint32_t child = directory->number;
    uint32_t parent;
    uint32_t position = 0;
    int status = ext2_lookup((struct ext2_place){directory, ".."}, &parent);

    status = status ?: ext2_load(parent, directory);
    if (status || !ext2_is_directory(directory))
        return -EIO;
    while (ext2_next_entry(directory, &position, entry) > 0)
        if (entry->inode == child)
            return 0;
    return -EIO;
}

/* Spell a directory's path, so that it ends where `text` does. Returns where it starts. */
static int spell(const struct inode *inode, char text[PATH_MAX])
{
    struct ext2_inode directory = inode->ext2;
    struct ext2_entry entry;
    size_t start = PATH_MAX - 1;

    if (directory.disk.links == 0)
        return -ENOENT;
    text[start] = '\0';
    if (directory.number == EXT2_ROOT)
        text[--start] = '/';
    while (directory.number != EXT2_ROOT) {
        if (ascend(&directory, &entry))
            return -EIO;
        if (strlen(entry.name) >= start)
            return -ENAMETOOLONG;
        start -= strlen(entry.name);
        memcpy(text + start, entry.name, strlen(entry.name));
        text[--start] = '/';
    }
    return (int)start;
}

SYSCALL(getcwd)
{
    char *text = heap_alloc(PATH_MAX);

    if (!text)
        return -ENOMEM;
    lock_acquire(&names_lock);
    int result = spell(current->files->directory, text);
    lock_release(&names_lock);

    if (result >= 0) {
        uint32_t size = PATH_MAX - result;

        result = size > arg[1] ? -ERANGE : copy_to_user(arg[0], text + result, size) ?: (int)size;
    }
    heap_free(text);
    return result;
}
