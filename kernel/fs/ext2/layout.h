/*
 * ext2 as it lies on the disk, with 4 KiB blocks. Numbers are little-endian, as the CPU's are.
 *
 * The disk is cut into groups of blocks. The first is laid out like this, and the others likewise,
 * with a spare copy of the first two parts or without them:
 *
 *   | superblock | group table | block bitmap | inode bitmap | inode table | data blocks ... |
 */
#pragma once

#include "kernel/lib/base.h"

#define EXT2_BLOCK_SIZE        PAGE_SIZE
#define EXT2_SUPERBLOCK_OFFSET 1024 /* in block 0 */
#define EXT2_GROUP_TABLE       1    /* its first block */
#define EXT2_MAGIC             0xef53
#define EXT2_STATE_CLEAN       1
#define EXT2_STATE_ERRORS      2

struct ext2_superblock {
    uint32_t inodes, blocks, reserved_blocks, free_blocks, free_inodes;
    uint32_t first_group_block;
    uint32_t block_size_shift, fragment_size_shift; /* the size is 1 KiB << this */
    uint32_t blocks_per_group, fragments_per_group, inodes_per_group;
    uint32_t mount_time, write_time;
    uint16_t mounts, max_mounts, magic, state, on_error, minor_revision;
    uint32_t check_time, check_interval, creator, revision;
    uint16_t reserved_user, reserved_group;

    /* Revision 1 added the rest. */
    uint32_t first_inode; /* those below it are reserved */
    uint16_t inode_size, this_group;
    uint32_t compatible_features, incompatible_features, read_only_features;
};

#define EXT2_FEATURE_FILETYPE 2 /* among the incompatible ones: entries give their file's type */

struct ext2_group {
    uint32_t block_bitmap, inode_bitmap, inode_table;
    uint16_t free_blocks, free_inodes, directories;
    uint16_t unused[7];
};

#define EXT2_ROOT            2  /* inodes are numbered from 1 */
#define EXT2_OLD_FIRST_INODE 11 /* in revision 0 */
#define EXT2_DIRECT_BLOCKS   12
#define EXT2_MAX_DEPTH       3
#define EXT2_MAX_LINKS       32000
#define EXT2_FLAG_INDEXED    0x1000 /* a directory that hides a hash tree in its free space */

/* An inode's mode, which is also stat's. */
#define MODE_PERMISSIONS   07777
#define MODE_EXECUTE       00111
#define MODE_GROUP_EXECUTE 00010
#define MODE_SET_GROUP     02000
#define MODE_SET_USER      04000
#define MODE_TYPE_SHIFT    12
#define MODE_TYPE          0170000
#define MODE_PIPE          0010000
#define MODE_CHARACTER     0020000
#define MODE_DIRECTORY     0040000
#define MODE_BLOCK         0060000
#define MODE_REGULAR       0100000
#define MODE_SYMLINK       0120000
#define MODE_SOCKET        0140000

/* The start of an entry in an inode table. What follows in a larger entry is left alone. */
struct ext2_disk_inode {
    uint16_t mode, user;
    uint32_t size;
    uint32_t access_time, change_time, modify_time, delete_time;
    uint16_t group, links;
    uint32_t sectors; /* the room that it takes, in units of 512 bytes */
    uint32_t flags, unused;
    uint32_t blocks[EXT2_DIRECT_BLOCKS + EXT2_MAX_DEPTH]; /* blockmap.c draws these */
    uint32_t generation, attribute_block, size_high;
    uint32_t unused_fragment[2];
    uint16_t user_high, group_high;
    uint32_t unused_tail;
};

/* The start of a block of extended attributes, which several inodes may share. */
struct ext2_attribute_header {
    uint32_t magic, references;
};

#define EXT2_ATTRIBUTE_MAGIC 0xea020000
#define EXT2_NAME_MAX        255

/* Entries fill each block of a directory exactly: an entry's length includes the gap after it. */
struct ext2_disk_entry {
    uint32_t inode; /* 0 if the entry is unused */
    uint16_t length;
    uint8_t name_length;
    uint8_t type;
    char name[]; /* with no NUL */
};

_Static_assert(sizeof(struct ext2_superblock) == 104, "the superblock's layout");
_Static_assert(sizeof(struct ext2_group) == 32, "a group descriptor's layout");
_Static_assert(sizeof(struct ext2_disk_inode) == 128, "an inode's layout");
