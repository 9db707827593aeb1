/*
 * Trees that are not on the disk, such as /dev and /proc. A tree invents an inode when it is looked
 * up, and that is freed with its last reference. Its attributes are kept in `ext2`, as if it had
 * been read from a disk. Paths, "." and "..", and stat need no help from the tree.
 */
#pragma once

#include "kernel/fs/abi.h"
#include "kernel/fs/inode.h"

struct file;

/* What stat calls each file system. */
enum {
    DEVICE_DEV = 5,
    DEVICE_PROC = 22,
    DEVICE_SHM = 23,
    DEVICE_DISK = 0x0300, /* Linux's number for the first IDE disk */
};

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

    /* A name for a pipe or a stream: make a new file refer to that, and not to the inode. */
    int (*open)(struct inode *inode, struct file *file);

    /* The inode is about to be freed. */
    void (*release)(struct inode *inode);
};

/* A name that is always there. In "/" it is not listed, and hides the disk's file of that name. */
struct fixed_node {
    const struct fixed_node *directory; /* NULL for "/" */
    const char *name;
    uint16_t mode;
    uint16_t special_device; /* major << 8 | minor */
    const struct tree_ops *tree;
    const char *target; /* of a symbolic link */
};

#define FIXED_NODE(variable, ...)                                                                  \
    const struct fixed_node variable                                                               \
        __attribute__((used, aligned(4), section("nodes"))) = {__VA_ARGS__}

/* The linker gathers every FIXED_NODE between these two. Their inodes are numbered from 1. */
extern const struct fixed_node fixed_nodes[] __asm__("__start_nodes");
extern const struct fixed_node fixed_nodes_end[] __asm__("__stop_nodes");

extern const struct fixed_node dev_directory, dev_zero;

static inline bool fixed_node_lies_in(const struct fixed_node *node, const struct inode *directory)
{
    return node->directory ? node->directory == directory->fixed : directory == inode_root();
}

static inline uint32_t inode_device(const struct inode *inode)
{
    return inode->tree ? inode->tree->device : DEVICE_DISK;
}

/* Whether its bytes are in the page cache. */
static inline bool inode_has_pages(const struct inode *inode)
{
    return ext2_is_regular(&inode->ext2) && (!inode->tree || inode->tree->set_size);
}

/* The rest may sleep. A new inode has one reference and one link. Returns 0 or -ENOMEM. */
int inode_invent(const struct tree_ops *tree, uint16_t mode, uint32_t number, struct inode **inode);

/* As the functions of `tree_ops`, for any inode: on the disk, fixed, or invented. */
int tree_lookup(struct inode *directory, const char *name, struct inode **found);
int tree_next_entry(struct inode *directory, uint32_t *position, struct ext2_entry *entry);

static inline int tree_read_link(struct inode *link, char target[PATH_MAX])
{
    return link->tree ? link->tree->read_link(link, target) : ext2_read_link(&link->ext2, target);
}

/* With no process left: free what the trees still hold. */
void trees_unmount(void);
