/*
 * From paths to inodes. A relative path starts at the directory that the descriptor `at` names, or
 * at the working directory for AT_FDCWD. The functions may sleep, and return 0 or -errno.
 *
 * kernel/linux/ follows the symbolic links on the way. `flags` may have AT_SYMLINK_NOFOLLOW, to
 * stop at a last one that no slash follows, and AT_EMPTY_PATH, to let "" mean `at` itself.
 */
#pragma once

#include "kernel/fs/tree.h"

/* Two more flags. */
#define PATH_LAST_NAME                                                                             \
    1 /* it is the name that is to change, so stop at a link even before a slash */
#define PATH_TO_CREATE 2 /* a file will be made there if there is none */

/* A path, followed to its last name. It holds references to both inodes. */
struct path {
    struct inode *parent;
    struct inode *inode;          /* NULL if `parent` has no such name */
    char name[EXT2_NAME_MAX + 1]; /* empty for "/" */
    bool ends_in_slash;
    int links_followed;
    char *link_text; /* the last of those, and the text that came after it, in a page of the heap */
};

static inline struct ext2_place path_place(const struct path *path)
{
    return (struct ext2_place){&path->parent->ext2, path->name};
}

static inline const char *path_skip_slashes(const char *text)
{
    while (*text == '/')
        text++;
    return text;
}

/* Copy a path from user memory to the heap. The caller frees `*text`, also after an error. */
int path_from_user(vaddr_t address, char **text);

/* Needs names_lock. The last name may be missing. Release `path`, also after an error. */
int path_follow(uint32_t at, const char *text, uint32_t flags, struct path *path);
void path_release(struct path *path);

/* If the path is at a link that is to be followed, put that link's target in front of `*rest`. */
WEAK int path_follow_link(struct path *path, const char **rest, uint32_t flags);

/* 0 if the path leads to an inode, and to a directory if it ends in a slash. */
int path_check_exists(const struct path *path);

/* Needs names_lock. Make the missing last name. `target` is a symbolic link's, or NULL. */
int path_make(struct path *path, uint16_t mode, const char *target);

/* Both take names_lock, and give a reference to the inode at a path, or NULL after an error. */
int path_find(uint32_t at, const char *text, uint32_t flags, struct inode **inode);
int path_find_user(uint32_t at, vaddr_t address, uint32_t flags, struct inode **inode);
