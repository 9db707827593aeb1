/*
 * From paths to inodes. A relative path starts at the current process's working directory, and a
 * symbolic link is never followed. The functions may sleep, and return 0 or -errno.
 */
#pragma once

#include "kernel/fs/inode.h"
#include "kernel/lib/address.h"

/* A path, followed to its last name. It holds references to both inodes. */
struct path {
    struct inode *parent;
    struct inode *inode;          /* NULL if `parent` has no such name */
    char name[EXT2_NAME_MAX + 1]; /* empty for "/" */
    bool ends_in_slash;
};

static inline struct ext2_place path_place(const struct path *path)
{
    return (struct ext2_place){&path->parent->ext2, path->name};
}

/* Copy a path from user memory to the heap. The caller frees `*text`, also after an error. */
int path_from_user(vaddr_t address, char **text);

/* Needs names_lock. The last name may be missing. Release `path`, also after an error. */
int path_follow(const char *text, struct path *path);
void path_release(struct path *path);

/* 0 if the path leads to an inode, and to a directory if it ends in a slash. */
int path_check_exists(const struct path *path);

/* Both take names_lock, and give a reference to the inode at a path, or NULL after an error. */
int path_find(const char *text, struct inode **inode);
int path_find_user(vaddr_t address, struct inode **inode);
