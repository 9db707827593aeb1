/*
 * What the files of ext2 share. The ext2_ functions take the volume's lock, and call these with it
 * held. Most may sleep, and return 0 or -errno.
 */
#pragma once

#include "kernel/abi/errors.h"
#include "kernel/fs/ext2/bitmap.h"
#include "kernel/fs/ext2/ext2.h"
#include "kernel/proc/lock.h"

struct ext2_volume {
    struct lock lock;
    struct ext2_superblock *super;

    /* Fixed at mount. */
    uint32_t groups;
    uint32_t first_inode;
    uint32_t inode_size;
    bool was_clean;

    bool mounted; /* until then nobody else calls in, and the lock is not taken */
    bool changed; /* since the mount */
    bool failed;  /* so no more changes are made */
};

extern struct ext2_volume volume;

#define GROUPS_PER_BLOCK  (EXT2_BLOCK_SIZE / sizeof(struct ext2_group))
#define SECTORS_PER_BLOCK (EXT2_BLOCK_SIZE / 512)

/* What a group hands out. Here both are numbered from 0, so an inode's number is one less. */
enum resource {
    BLOCKS,
    INODES,
};

static inline uint32_t group_size(enum resource kind)
{
    return kind == BLOCKS ? volume.super->blocks_per_group : volume.super->inodes_per_group;
}

/* volume.c */

/* Call this before any change. -EIO once the volume has failed. */
int volume_allow_change(void);

/* Stop all changes, and return -EIO. Only the first problem is logged. */
int volume_fail(const char *problem, uint32_t number);

/* buffer.c */

/* Forget every block, and free what the heap has lent. */
void buffers_init(void);

bool buffer_is_dirty(uint32_t block);

/* For order.c alone: write one block if it is dirty, or all that are. */
int buffer_write_back(uint32_t block);
int buffers_write_back(void);

/*
 * A block of metadata, or NULL after volume_fail. The pointer is good until the lock is released
 * or dozens of other blocks have been asked for, so a long loop asks again each time round.
 */
void *buffer_read(uint32_t block);

/* As buffer_read, for a block that was just allocated: it is all zeros, and dirty. */
void *buffer_create(uint32_t block);

/* Note a change to the block that `inside` points into. */
void buffer_mark_dirty(const void *inside);

/* Drop a freed block, so that its buffer is never written over a file's data. */
void buffer_forget(uint32_t block);

/* groups.c */

/* At mount: check every descriptor, and add up the free blocks and inodes. */
int groups_init(void);

/* A descriptor in its buffer, or NULL after volume_fail. */
struct ext2_group *group_read(uint32_t index);

/* Fail unless a file may own this block. */
int group_check_block(uint32_t block);

/* -ENOSPC unless so many blocks can be taken. */
int groups_check_room(uint32_t blocks);

/*
 * `growing` asks for free blocks after the new one too. The owner's `sectors` is kept right.
 * A block is freed only once the pointer to it has left the buffers.
 */
int group_take_block(struct ext2_inode *owner, bool growing, uint32_t *block);
int group_free_block(struct ext2_inode *owner, uint32_t block);

/* Both go by the inode's mode. Taking sets its number, to one near `neighbour`. */
int group_take_inode(struct ext2_inode *inode, uint32_t neighbour);
int group_free_inode(const struct ext2_inode *inode);

/* For order.c alone: let what was freed be taken again. */
int group_release(enum resource kind, uint32_t number);

/* order.c */

void order_init(void);

/* Call the first before a bit is set in the block `bitmap`, and the second to have one cleared. */
int order_taken(enum resource kind, uint32_t number, uint32_t bitmap);
int order_freed(enum resource kind, uint32_t number);

/* Whether one of these blocks may yet be zeroed. If so, write them with the second. */
bool order_any_fresh(uint32_t first, uint32_t count);
int order_write_data(uint32_t first, void *const pages[], uint32_t count);

/* Whether order_settle would release anything. */
bool order_any_freed(void);

/* Clean every buffer. It asks for none, so it can make room among them. */
int order_write_back(void);

/* That, and then release what was freed, which makes bitmaps dirty again. */
int order_settle(void);

/* inode.c */

int inode_load(uint32_t number, struct ext2_inode *inode);
int inode_create(struct ext2_inode *inode, uint16_t mode, uint32_t neighbour);
int inode_delete(struct ext2_inode *inode);

/* Give a new symbolic link its text. The caller stores the inode. In kernel/linux/. */
WEAK int inode_set_target(struct ext2_inode *link, const char *target);

/* Both store the inode, with the time of a change: to the inode alone, or to its contents. */
int inode_changed(struct ext2_inode *inode);
int inode_modified(struct ext2_inode *inode);

/* blockmap.c. After a change, the caller stores the inode. */

/* The block that holds page `index`. A hole gives 0, unless `allocate` says to fill it. */
int blockmap_find(struct ext2_inode *inode, uint32_t index, bool allocate, uint32_t *block);

/* Free the blocks of all but the first `keep` pages. */
int blockmap_truncate(struct ext2_inode *inode, uint32_t keep);

/* directory.c */

int directory_lookup(struct ext2_place place, uint32_t *number);
int directory_add(struct ext2_place place, const struct ext2_inode *inode);
int directory_replace(struct ext2_place place, const struct ext2_inode *inode);
int directory_remove(struct ext2_place place);

/* -ENOTEMPTY if it holds more than "." and "..". */
int directory_check_empty(struct ext2_inode *directory);
