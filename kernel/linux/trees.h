/*
 * Trees that are not on the disk: /dev, /dev/shm and /proc. A tree invents an inode when it is
 * looked up, and that is freed with its last reference. Its attributes are kept in `ext2`, as if it
 * had been read from a disk. Paths, "." and "..", and stat need no help from the tree.
 *
 * A tree hides nothing. If the disk has a directory of its name, that shows the tree's names beside
 * its own. If the disk has something else there, the tree is out of reach.
 */
#pragma once

#include "kernel/fs/file.h"

/* What stat calls each of them. */
enum {
    DEVICE_DEV = 5,
    DEVICE_PROC = 22,
    DEVICE_SHM = 23,
};

/* A name that is always there. Those in "/" are not listed. */
struct fixed_node {
    const struct fixed_node *directory; /* NULL for "/" */
    const char *name;
    uint16_t mode;
    const struct tree_ops *tree;
    const char *target; /* of a symbolic link */
};

#define FIXED_NODE(variable, ...)                                                                  \
    const struct fixed_node variable                                                               \
        __attribute__((used, aligned(4), section("nodes"))) = {__VA_ARGS__}

extern const struct fixed_node dev_directory;

/* The name in /dev of a stream that is a device. */
const char *dev_name(const struct stream *stream);

/* A new inode, with one reference and one link. Returns 0 or -ENOMEM. May sleep. */
int inode_invent(const struct tree_ops *tree, uint16_t mode, uint32_t number, struct inode **inode);

/* Give it the attributes of a stream or a pipe. */
void inode_imitate(struct inode *inode, const struct file *file);
