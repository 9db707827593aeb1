/* Allocation of blocks and inodes, from each group's two bitmaps. A set bit means "in use". */
#include "kernel/fs/ext2/internal.h"

struct ext2_group *group_read(uint32_t index)
{
    struct ext2_group *table = buffer_read(EXT2_GROUP_TABLE + index / GROUPS_PER_BLOCK);

    return table ? &table[index % GROUPS_PER_BLOCK] : NULL;
}

static uint32_t inode_table_blocks(void)
{
    return DIV_ROUND_UP(volume.super->inodes_per_group * volume.inode_size, EXT2_BLOCK_SIZE);
}

/* Whether a block lies in the file system, and after the group table. */
static bool in_range(uint32_t block)
{
    return block >= EXT2_GROUP_TABLE + DIV_ROUND_UP(volume.groups, GROUPS_PER_BLOCK) &&
           block < volume.super->blocks;
}

static bool in_group(uint32_t block, uint32_t index)
{
    return in_range(block) && block / volume.super->blocks_per_group == index;
}

static bool in_inode_table(uint32_t block, const struct ext2_group *group)
{
    return block - group->inode_table < inode_table_blocks();
}

/* A group's bitmaps and inode table lie inside it, and apart. */
static bool makes_sense(const struct ext2_group *group, uint32_t index)
{
    return in_group(group->block_bitmap, index) && in_group(group->inode_bitmap, index) &&
           in_group(group->inode_table, index) &&
           in_group(group->inode_table + inode_table_blocks() - 1, index) &&
           group->block_bitmap != group->inode_bitmap &&
           !in_inode_table(group->block_bitmap, group) &&
           !in_inode_table(group->inode_bitmap, group);
}

int groups_init(void)
{
    /* The superblock's totals are stale after a crash, and e2fsck does not count that an error. */
    volume.super->free_blocks = volume.super->free_inodes = 0;
    for (uint32_t index = 0; index < volume.groups; index++) {
        const struct ext2_group *group = group_read(index);

        if (!group || !makes_sense(group, index))
            return volume_fail("corrupt descriptor of group", index);
        volume.super->free_blocks += group->free_blocks;
        volume.super->free_inodes += group->free_inodes;
    }
    return 0;
}

int group_check_block(uint32_t block)
{
    const struct ext2_group *group =
        in_range(block) ? group_read(block / volume.super->blocks_per_group) : NULL;

    if (!group || block == group->block_bitmap || block == group->inode_bitmap ||
        in_inode_table(block, group))
        return volume_fail("corrupt pointer to block", block);
    return 0;
}

/* The first clear bit, or `limit` if there is none below it. */
static uint32_t first_clear_bit(const uint32_t *bitmap, uint32_t limit)
{
    for (uint32_t word = 0; word * WORD_BITS < limit; word++)
        if (~bitmap[word])
            return MIN(word * WORD_BITS + __builtin_ctz(~bitmap[word]), limit);
    return limit;
}

/*
 * The goal if it is free. Failing that, a growing file moves on to a whole free word of the bitmap,
 * so that two files written side by side get long runs instead of alternate blocks.
 */
static uint32_t choose_block(const uint32_t *bitmap, uint32_t limit, uint32_t goal, bool growing)
{
    if (!bit_is_set(bitmap, goal))
        return goal;
    for (uint32_t word = goal / WORD_BITS; growing && word < limit / WORD_BITS; word++)
        if (!bitmap[word])
            return word * WORD_BITS;
    return first_clear_bit(bitmap, limit);
}

/* Short of room, it is worth writing the metadata to have what was freed. */
static int check_room(const uint32_t *free, uint32_t wanted)
{
    if (*free < wanted && order_any_freed() && order_settle())
        return volume_fail("cannot write the changes that free room; wanted", wanted);
    return *free < wanted ? -ENOSPC : 0;
}

int groups_check_room(uint32_t blocks)
{
    return check_room(&volume.super->free_blocks, blocks);
}

/* The first group with a free inode, or a free block, from `*index` on and round. */
static int find_group(uint32_t *index, enum resource kind, struct ext2_group **group)
{
    for (uint32_t tried = 0; tried < volume.groups; tried++) {
        *group = group_read(*index);
        if (!*group)
            return -EIO;
        if (kind == BLOCKS ? (*group)->free_blocks : (*group)->free_inodes)
            return 0;
        *index = (*index + 1) % volume.groups;
    }
    return -ENOSPC;
}

static uint32_t group_of_inode(uint32_t number)
{
    return (number - 1) / volume.super->inodes_per_group;
}

static uint32_t bitmap_of(const struct ext2_group *group, enum resource kind)
{
    return kind == BLOCKS ? group->block_bitmap : group->inode_bitmap;
}

static void count_free(struct ext2_group *group, enum resource kind, int change)
{
    *(kind == BLOCKS ? &volume.super->free_blocks : &volume.super->free_inodes) += change;
    *(kind == BLOCKS ? &group->free_blocks : &group->free_inodes) += change;
    buffer_mark_dirty(group);
}

static int take(struct ext2_group *group, uint32_t *bitmap, enum resource kind, uint32_t number)
{
    if (order_taken(kind, number, bitmap_of(group, kind)))
        return -EIO;
    bit_set(bitmap, number % group_size(kind));
    buffer_mark_dirty(bitmap);
    count_free(group, kind, -1);
    return 0;
}

/* The bitmap of something that ought to be in use, and its group. NULL after volume_fail. */
static uint32_t *find_used(enum resource kind, uint32_t number, struct ext2_group **group)
{
    *group = group_read(number / group_size(kind));
    if (!*group)
        return NULL;

    uint32_t block = bitmap_of(*group, kind);
    uint32_t *bitmap = buffer_read(block);

    if (bitmap && bit_is_set(bitmap, number % group_size(kind)))
        return bitmap;
    volume_fail("corrupt bitmap in block", block);
    return NULL;
}

int group_release(enum resource kind, uint32_t number)
{
    struct ext2_group *group;
    uint32_t *bitmap = find_used(kind, number, &group);

    if (!bitmap)
        return -EIO;
    bit_clear(bitmap, number % group_size(kind));
    buffer_mark_dirty(bitmap);
    count_free(group, kind, 1);
    return 0;
}

int group_take_block(struct ext2_inode *owner, bool growing, uint32_t *block)
{
    uint32_t per_group = volume.super->blocks_per_group;
    uint32_t goal = owner->next_block ?: group_of_inode(owner->number) * per_group;
    uint32_t index = goal / per_group;
    struct ext2_group *group;
    int error = find_group(&index, BLOCKS, &group);

    if (error)
        return error;

    uint32_t *bitmap = buffer_read(group->block_bitmap);
    uint32_t first = index * per_group;
    uint32_t limit = MIN(per_group, volume.super->blocks - first);

    if (!bitmap)
        return -EIO;

    uint32_t bit = choose_block(bitmap, limit, goal - first < limit ? goal - first : 0, growing);

    if (bit == limit)
        return volume_fail("corrupt block bitmap in group", index);
    if (group_check_block(first + bit) || take(group, bitmap, BLOCKS, first + bit))
        return -EIO;
    *block = first + bit;
    owner->disk.sectors += SECTORS_PER_BLOCK;
    owner->next_block = (*block + 1) % volume.super->blocks;
    return 0;
}

int group_free_block(struct ext2_inode *owner, uint32_t block)
{
    struct ext2_group *group;

    if (group_check_block(block) || !find_used(BLOCKS, block, &group))
        return -EIO;
    owner->disk.sectors -= SECTORS_PER_BLOCK;
    buffer_forget(block);
    return order_freed(BLOCKS, block);
}

int group_take_inode(struct ext2_inode *inode, uint32_t neighbour)
{
    uint32_t per_group = volume.super->inodes_per_group;
    uint32_t index = group_of_inode(neighbour);
    struct ext2_group *group;
    int error = check_room(&volume.super->free_inodes, 1) ?: find_group(&index, INODES, &group);

    if (error)
        return error;

    uint32_t *bitmap = buffer_read(group->inode_bitmap);

    if (!bitmap)
        return -EIO;

    uint32_t bit = first_clear_bit(bitmap, per_group);

    inode->number = index * per_group + bit + 1;
    if (bit == per_group || inode->number < volume.first_inode)
        return volume_fail("corrupt inode bitmap in group", index);
    if (take(group, bitmap, INODES, inode->number - 1))
        return -EIO;
    group->directories += ext2_is_directory(inode);
    return 0;
}

int group_free_inode(const struct ext2_inode *inode)
{
    struct ext2_group *group;

    if (!find_used(INODES, inode->number - 1, &group))
        return -EIO;
    group->directories -= ext2_is_directory(inode);
    buffer_mark_dirty(group);
    return order_freed(INODES, inode->number - 1);
}
