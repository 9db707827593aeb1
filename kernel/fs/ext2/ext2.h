/*
 * The ext2 file system on the file disk. It knows nothing of processes, paths or the page cache,
 * so it compiles for the host too.
 *
 * Every function may sleep, and returns 0 or -errno unless it says otherwise. One lock inside
 * guards the metadata. Its holder waits for nothing but the disk, so eviction may call in here.
 *
 * Metadata that is corrupt or cannot be read gives -EIO, and from then on so does every change.
 * Changed metadata stays in buffers until ext2_sync, or until its buffer is needed. order.c keeps
 * a reset at any moment from showing one file's bytes in another.
 */
#pragma once

#include "kernel/block.h"
#include "kernel/fs/ext2/layout.h"

#define EXT2_MAX_FILE_SIZE 0x7fffffffu

/* The caller keeps at most one of these for each inode that it changes. */
struct ext2_inode {
    uint32_t number;
    uint32_t next_block; /* the one after its newest, which is the best to take next; or 0 */
    struct ext2_disk_inode disk;
};

struct ext2_entry {
    uint32_t inode;
    uint16_t type; /* as in a mode, or 0 if the directory does not say */
    char name[EXT2_NAME_MAX + 1];
};

/* A name in a directory. */
struct ext2_place {
    struct ext2_inode *directory;
    const char *name;
};

/* New attributes for an inode: those whose flag is set. */
struct ext2_changes {
    bool set_permissions, set_user, set_group, set_access_time, set_modify_time;
    uint32_t permissions, user, group, access_time, modify_time;
};

static inline bool ext2_is_directory(const struct ext2_inode *inode)
{
    return (inode->disk.mode & MODE_TYPE) == MODE_DIRECTORY;
}

static inline bool ext2_is_regular(const struct ext2_inode *inode)
{
    return (inode->disk.mode & MODE_TYPE) == MODE_REGULAR;
}

static inline bool ext2_is_symlink(const struct ext2_inode *inode)
{
    return (inode->disk.mode & MODE_TYPE) == MODE_SYMLINK;
}

/* Other systems can leave a size above EXT2_MAX_FILE_SIZE. */
static inline uint64_t ext2_size(const struct ext2_inode *inode)
{
    return (ext2_is_regular(inode) ? (uint64_t)inode->disk.size_high << 32 : 0) | inode->disk.size;
}

/* The volume: volume.c */

/* Logs why, if it refuses the disk. */
int ext2_mount(void);

/* Sync, and mark the disk as in order if it was so at the mount and nothing has failed. */
int ext2_unmount(void);

/* Make the metadata, and all data written so far, permanent. */
int ext2_sync(void);

/* Inodes: inode.c */

int ext2_load(uint32_t number, struct ext2_inode *inode);
int ext2_change(struct ext2_inode *inode, struct ext2_changes changes);

/* The same in memory alone. Does not sleep. */
void ext2_apply(struct ext2_inode *inode, struct ext2_changes changes);

/* Get a symbolic link's text, with a NUL. Returns its length. In kernel/linux/. */
int ext2_read_link(struct ext2_inode *link, char target[EXT2_BLOCK_SIZE]);

/* Record a change of contents: move its times to now. */
int ext2_touch(struct ext2_inode *inode);

/* Record a change of contents that leaves `size` bytes. No block past those may be in transit. */
int ext2_set_size(struct ext2_inode *inode, uint32_t size);

/* Free an inode that has no links, with its blocks. */
int ext2_delete(struct ext2_inode *inode);

/* A regular file's data: blockmap.c */

/* Give page `index` a block if it has none. The block holds rubbish until it is written. */
int ext2_reserve(struct ext2_inode *inode, uint32_t index);

/* Move pages from `index` on. A hole reads as zeros; a page to be written has been reserved. */
int ext2_transfer(struct ext2_inode *inode, enum block_direction direction, uint32_t index,
                  void *const pages[], uint32_t count);

/* Reading directories: directory.c */

/* The number of the inode at a place, or -ENOENT. */
int ext2_lookup(struct ext2_place place, uint32_t *number);

/* Get the first entry at or after `*position`, and move past it. Returns 1, or 0 at the end. */
int ext2_next_entry(struct ext2_inode *directory, uint32_t *position, struct ext2_entry *entry);

/*
 * Changing names: links.c. The caller has looked each place up, and keeps other changes away.
 * After -ENOSPC, -EMLINK or -ENOTEMPTY, the names are as they were.
 */

/*
 * Make an empty file or directory at a vacant place, and fill `inode` in. For a symbolic link, and
 * only then, there is a `target`: not empty, and shorter than a block.
 */
int ext2_create(struct ext2_place place, uint16_t mode, const char *target,
                struct ext2_inode *inode);

/* Put a file at a vacant place too. */
int ext2_link(struct ext2_place place, struct ext2_inode *inode);

/* Take a file, or an empty directory, from its place. It lasts until ext2_delete. */
int ext2_unlink(struct ext2_place place, struct ext2_inode *inode);

/* Move `inode`, and unlink `replaced`, which is what is at `to` or NULL. */
int ext2_rename(struct ext2_place from, struct ext2_inode *inode, struct ext2_place to,
                struct ext2_inode *replaced);
