/*
 * What the file system knows of trees that are not on the disk, such as /proc. They are all in
 * kernel/linux/, where trees.h says more. Without that folder no inode has a `tree`, and the weak
 * functions here are NULL.
 */
#pragma once

#include "kernel/fs/abi.h"
#include "kernel/fs/inode.h"

struct file;
struct path;

#define DEVICE_DISK 0x0300 /* Linux's number for the first IDE disk */

/*
 * Any function may be missing, and may sleep. They get the kernel's buffers, and return 0 or -errno
 * unless they say otherwise. Those that give an inode give a reference to it.
 */
struct tree_ops {
    uint32_t device;

    /* A directory. Its caller holds names_lock, except for next_entry, which is as in ext2.h. */
    int (*lookup)(struct inode *directory, const char *name, struct inode **found);
    int (*next_entry)(struct inode *directory, uint32_t *position, struct ext2_entry *entry);
    int (*make)(const char *name, uint16_t mode, struct inode **made);
    int (*set_entry)(const char *name, struct inode *inode); /* NULL removes the name */

    /* A symbolic link. The first returns the length. The second goes there without the text. */
    int (*read_link)(struct inode *link, char target[PATH_MAX]);
    int (*follow)(struct inode *link, struct inode **target);

    /* A file with no pages. Both return the bytes moved, at most a page, and no lock is held. */
    int (*read)(struct inode *inode, uint32_t position, void *buffer, uint32_t size);
    int (*write)(struct inode *inode, uint32_t position, const void *buffer, uint32_t size);

    /* A file with pages, which its object stores: it was written, or truncated. */
    int (*set_size)(struct inode *inode, uint32_t size);

    /* A name for a pipe or a stream: make a new file refer to that. It must not sleep. */
    int (*open)(struct inode *inode, struct file *file);

    /* The inode is about to be freed. */
    void (*release)(struct inode *inode);
};

static inline uint32_t inode_device(const struct inode *inode)
{
    return inode->tree ? inode->tree->device : DEVICE_DISK;
}

/* Whether its bytes are in the page cache. */
static inline bool inode_has_pages(const struct inode *inode)
{
    return ext2_is_regular(&inode->ext2) && (!inode->tree || inode->tree->set_size);
}

/*
 * The rest may sleep, and return 0 or -errno. These two are for a name that the disk lacks, and for
 * a directory's entries after the disk's. `to_change` says that the name is to be made or removed.
 */
WEAK int tree_lookup(struct path *path, bool to_change);
WEAK int tree_next_entry(struct inode *directory, uint32_t *position, struct ext2_entry *entry);

/* In a tree's directory: make the path's last name, or let it stand for an inode or for nothing. */
WEAK int tree_make(struct path *path, uint16_t mode);
WEAK int tree_set_entry(const struct path *path, struct inode *inode);

/* For a tree's inode: finish opening one that has no pages, or change its attributes. */
WEAK int tree_open(struct file *file);
WEAK int tree_change(struct inode *inode, struct ext2_changes changes);

/* With no process left: free what the trees still hold. */
WEAK void trees_unmount(void);
