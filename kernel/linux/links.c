/* Symbolic links: following, making and reading them. ext2_links.c keeps their text. */
#include "kernel/fs/path.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"
#include "mm/reserve.h"

#define MAX_LINKS_FOLLOWED 40 /* in one path */

static int read_link(struct inode *link, char target[PATH_MAX])
{
    return link->tree ? link->tree->read_link(link, target) : ext2_read_link(&link->ext2, target);
}

static bool must_follow(const struct path *path, const char *rest, uint32_t flags)
{
    if (!path->inode || !ext2_is_symlink(&path->inode->ext2))
        return false;
    if (flags & PATH_LAST_NAME)
        return *path_skip_slashes(rest) != '\0';
    return *rest || !(flags & AT_SYMLINK_NOFOLLOW);
}

/* Go on from `inode`, whose reference the path takes over. */
static void jump(struct path *path, struct inode *inode)
{
    inode_put(path->inode);
    path->inode = inode;
    path->name[0] = '\0';
}

static int splice_target(struct path *path, const char **rest)
{
    reclaim_for_kernel(0);

    char *text = heap_alloc(PATH_MAX);
    int length = text ? read_link(path->inode, text) : -ENOMEM;

    if (length >= 0 && length + strlen(*rest) >= PATH_MAX)
        length = -ENAMETOOLONG;
    if (length >= 0) {
        memcpy(text + length, *rest, strlen(*rest) + 1);
        jump(path, inode_get(*text == '/' ? inode_root() : path->parent));
    }
    heap_free(path->link_text);
    *rest = path->link_text = text;
    return MIN(length, 0);
}

int path_follow_link(struct path *path, const char **rest, uint32_t flags)
{
    struct inode *link = path->inode, *target;

    if (!must_follow(path, *rest, flags))
        return 0;
    if (++path->links_followed > MAX_LINKS_FOLLOWED)
        return -ELOOP;
    if (!link->tree || !link->tree->follow)
        return splice_target(path, rest);

    int error = link->tree->follow(link, &target);

    if (!error)
        jump(path, target);
    return error;
}

static int make_link(uint32_t at, const char *text, const char *target)
{
    struct path path;

    if (!*target)
        return -ENOENT;
    lock_acquire(&names_lock);
    int error = path_follow(at, text, PATH_LAST_NAME, &path);
    if (!error && (path.inode || path.ends_in_slash))
        error = path.inode ? -EEXIST : -ENOENT;
    error = error ?: path_make(&path, MODE_SYMLINK | 0777, target);
    path_release(&path);
    lock_release(&names_lock);
    return error;
}

SYSCALL(symlinkat)
{
    char *target, *text = NULL;
    int error = path_from_user(arg[0], &target) ?: path_from_user(arg[2], &text);

    error = error ?: make_link(arg[1], text, target);
    heap_free(text);
    heap_free(target);
    return error;
}

SYSCALL_AS(symlink, symlinkat, arg[0], AT_FDCWD, arg[1]);

SYSCALL(readlinkat)
{
    struct inode *link = NULL;
    char *text;

    if ((int32_t)arg[3] <= 0)
        return -EINVAL;

    int result = path_from_user(arg[1], &text)
                     ?: path_find(arg[0], text, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH, &link);

    if (result == 0 && !ext2_is_symlink(&link->ext2))
        result = *text ? -EINVAL : -ENOENT;
    result = result ?: read_link(link, text);
    if (result > 0) {
        result = MIN(result, (int32_t)arg[3]);
        result = copy_to_user(arg[2], text, result) ?: result;
    }
    inode_put(link);
    heap_free(text);
    return result;
}

SYSCALL_AS(readlink, readlinkat, AT_FDCWD, arg[0], arg[1], arg[2]);
