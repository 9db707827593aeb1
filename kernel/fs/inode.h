/*
 * Inodes in memory: where ext2 meets the page cache. There is one for each file in use. After its
 * last reference it stays cached with its pages, or, if it has no name left, it is deleted.
 * tree.h has the inodes that are not on the disk.
 *
 * A process holds names_lock or one inode's lock, and then perhaps ext2's own. Faults and eviction
 * take only that last one, so the holder of an inode's lock may wait for a frame.
 */
#pragma once

#include "kernel/fs/ext2/ext2.h"
#include "kernel/fs/unsynced.h"
#include "kernel/proc/lock.h"
#include "mm/anonymous.h"

struct inode {
    union {
        struct object object;    /* its references, and a regular file's pages */
        struct anonymous memory; /* the same, if those are stored in swap */
    };
    struct ext2_inode ext2;
    struct unsynced unsynced;
    struct lock lock; /* held to write, truncate or move a position */
    uint32_t writers; /* files that are open for writing, and a truncation under way */
    struct list link; /* in the cache */

    /* While it is in use: where it was last found. It holds a reference to that directory. */
    struct inode *parent;
    char name[EXT2_NAME_MAX + 1];

    /* Unless it is on the disk. */
    const struct tree_ops *tree;
    const struct fixed_node *fixed; /* if it is one */
    int owner;                      /* these two are the tree's to use */
    void *data;
};

/* Held to look names up or change them, and so for each way to an inode that nobody refers to. */
extern struct lock names_lock;

static inline struct inode *inode_get(struct inode *inode)
{
    object_get(&inode->object);
    return inode;
}

/* Accepts NULL. May sleep. */
static inline void inode_put(struct inode *inode)
{
    if (inode)
        object_put(&inode->object);
}

/* With no new reference. */
struct inode *inode_root(void);

/* The `release` of every inode's object. May sleep. */
void inode_release(struct object *object);

/* The file whose pages these are, or NULL. Accepts NULL. */
static inline struct inode *inode_of_object(const struct object *object)
{
    bool is_file = object && object->ops->release == inode_release;

    return is_file ? CONTAINER_OF(object, struct inode, object) : NULL;
}

static inline bool inode_deleted(const struct inode *inode)
{
    return inode->ext2.disk.links == 0;
}

/* The absolute path of an inode that is in use. Returns its length, or -ENAMETOOLONG. */
int inode_path(const struct inode *inode, char *text, size_t capacity);

/* 0, or -EISDIR or -EINVAL with no pages, -EOVERFLOW if too large, -ETXTBSY to write a program. */
int inode_check_data(const struct inode *inode, bool writing);

/* The rest may sleep, and return 0 or -errno unless they say otherwise. */

/* Both need names_lock, and give a reference. */
int inode_open(uint32_t number, struct inode **inode);
int inode_make(struct ext2_place place, uint16_t mode, const char *target, struct inode **inode);

/* Note where it now is. Needs names_lock. */
void inode_set_name(struct inode *inode, struct inode *parent, const char *name);

/*
 * Both take the inode's lock, and may kill for a frame, so the caller holds no lock. A write is at
 * `*position`, or at the end, and moves it on. It returns the bytes written, if there are any.
 */
int inode_write(struct inode *inode, uint32_t *position, bool append, const void *data,
                uint32_t size);
int inode_truncate(struct inode *inode, int64_t size);

/* Move a position that processes may share. False if another has moved it since it was `from`. */
bool inode_move_position(struct inode *inode, uint32_t *position, uint32_t from, uint32_t to);

/* Make the whole file permanent. */
int inode_sync(struct inode *inode);

/* Write back every file that has a name. Returns how many of them failed. */
uint32_t inodes_write_back(void);
