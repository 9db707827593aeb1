/* Making and reading symbolic links, and fchdir. Following a link is kernel/fs/path.c's job. */
#include "kernel/fs/path.h"
#include "kernel/lib/syscall.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"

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
    result = result ?: tree_read_link(link, text);
    if (result > 0) {
        result = MIN(result, (int32_t)arg[3]);
        result = copy_to_user(arg[2], text, result) ?: result;
    }
    inode_put(link);
    heap_free(text);
    return result;
}

SYSCALL_AS(readlink, readlinkat, AT_FDCWD, arg[0], arg[1], arg[2]);

SYSCALL(fchdir)
{
    struct inode *inode;

    return arg[0] == AT_FDCWD ? -EBADF : path_find(arg[0], ".", 0, &inode) ?: path_enter(inode);
}
