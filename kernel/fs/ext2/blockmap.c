/*
 * From a file's pages to the disk's blocks. It is a page table in all but name: each of the inode's
 * 15 pointers is the root of a tree, whose tables hold 1,024 pointers. A 0 is a hole.
 *
 *   blocks[0..11] -> data                              depth 0
 *   blocks[12]    -> table -> data                     depth 1
 *   blocks[13]    -> table -> table -> data            depth 2
 *   blocks[14]    -> table -> table -> table -> data   depth 3
 */
#include "kernel/fs/ext2/internal.h"
#include "kernel/lib/string.h"

#define TABLE_SHIFT  10
#define TABLE_LENGTH (1u << TABLE_SHIFT)

static uint32_t depth_of_root(uint32_t root)
{
    return root < EXT2_DIRECT_BLOCKS ? 0 : root - EXT2_DIRECT_BLOCKS + 1;
}

static uint32_t pages_in_tree(uint32_t depth)
{
    return 1u << TABLE_SHIFT * depth;
}

/* Where a pointer to a block is kept. */
struct branch {
    uint32_t table; /* its block, or 0 for the inode's own pointers */
    uint32_t index;
};

/* NULL after volume_fail. */
static uint32_t *pointer_at(struct ext2_inode *inode, struct branch branch)
{
    uint32_t *pointers = branch.table ? buffer_read(branch.table) : inode->disk.blocks;

    return pointers ? &pointers[branch.index] : NULL;
}

/* Allocate the missing root of a tree of this depth. */
static int fill_hole(struct ext2_inode *inode, struct branch branch, uint32_t depth,
                     uint32_t *block)
{
    bool growing = ext2_is_regular(inode) && inode->disk.sectors > 0;

    /* Take no table unless there is room for the whole way down. */
    int error = groups_check_room(depth + 1) ?: group_take_block(inode, growing, block);

    if (error)
        return error;
    if (depth > 0 && !buffer_create(*block))
        return -EIO;

    /* Only now, since the search for a block may push the table out of its buffer. */
    uint32_t *pointer = pointer_at(inode, branch);

    if (!pointer)
        return -EIO;
    *pointer = *block;
    if (branch.table)
        buffer_mark_dirty(pointer);
    return 0;
}

int blockmap_find(struct ext2_inode *inode, uint32_t index, bool allocate, uint32_t *block)
{
    struct branch branch = {0};

    ASSERT(index <= EXT2_MAX_FILE_SIZE / EXT2_BLOCK_SIZE);
    while (index >= pages_in_tree(depth_of_root(branch.index)))
        index -= pages_in_tree(depth_of_root(branch.index++));

    for (uint32_t depth = depth_of_root(branch.index);; depth--) {
        const uint32_t *pointer = pointer_at(inode, branch);
        int error = 0;

        if (!pointer)
            return -EIO;
        *block = *pointer;
        if (*block)
            error = group_check_block(*block);
        else if (allocate)
            error = fill_hole(inode, branch, depth, block);
        if (error || !*block || depth == 0)
            return error;
        branch = (struct branch){*block, index / pages_in_tree(depth - 1) % TABLE_LENGTH};
    }
}

static int prune(struct ext2_inode *inode, uint32_t block, uint32_t depth, uint32_t keep);

static int prune_table(struct ext2_inode *inode, uint32_t block, uint32_t depth, uint32_t keep)
{
    uint32_t pages_each = pages_in_tree(depth - 1);

    for (uint32_t i = keep / pages_each; i < TABLE_LENGTH; i++) {
        uint32_t child_keep = keep - MIN(keep, i * pages_each);
        uint32_t *table = buffer_read(block);

        if (!table)
            return -EIO;

        uint32_t child = table[i];

        if (child && !child_keep) {
            table[i] = 0;
            buffer_mark_dirty(table);
        }
        if (prune(inode, child, depth - 1, child_keep))
            return -EIO;
    }
    return 0;
}

/* Free a tree's blocks past its first `keep` pages. If that is all, nothing points to it now. */
static int prune(struct ext2_inode *inode, uint32_t block, uint32_t depth, uint32_t keep)
{
    if (!block)
        return 0;
    if (depth > 0 && (group_check_block(block) || prune_table(inode, block, depth, keep)))
        return -EIO;
    return keep ? 0 : group_free_block(inode, block);
}

int blockmap_truncate(struct ext2_inode *inode, uint32_t keep)
{
    inode->next_block = 0;
    for (uint32_t root = 0; root < ARRAY_LENGTH(inode->disk.blocks); root++) {
        uint32_t block = inode->disk.blocks[root];
        uint32_t depth = depth_of_root(root);

        if (block && !keep) {
            inode->disk.blocks[root] = 0;
            if (inode_changed(inode))
                return -EIO;
        }
        if (prune(inode, block, depth, keep))
            return -EIO;
        keep -= MIN(keep, pages_in_tree(depth));
    }
    return 0;
}

int ext2_reserve(struct ext2_inode *inode, uint32_t index)
{
    uint32_t block;

    lock_acquire(&volume.lock);
    int error = volume_allow_change() ?: blockmap_find(inode, index, true, &block);
    if (!error)
        inode_modified(inode); /* even if this fails, the page must now replace the rubbish */
    lock_release(&volume.lock);
    return error;
}

/* Count the pages from `index` on, up to `limit`, that lie in a row from block `*first`. */
static int find_run(struct ext2_inode *inode, uint32_t index, uint32_t limit, uint32_t *first)
{
    uint32_t length = 1;
    uint32_t block;

    if (blockmap_find(inode, index, false, first))
        return -EIO;
    while (*first && length < limit && !blockmap_find(inode, index + length, false, &block) &&
           block == *first + length)
        length++;
    return (int)length;
}

int ext2_transfer(struct ext2_inode *inode, enum block_direction direction, uint32_t index,
                  void *const pages[], uint32_t count)
{
    for (uint32_t done = 0; done < count;) {
        uint32_t first;
        int error = 0;

        lock_acquire(&volume.lock);
        int length = find_run(inode, index + done, MIN(count - done, BLOCK_MAX_PAGES), &first);
        if (length > 0 && !first && direction == BLOCK_WRITE)
            length = volume_fail("a reserved block is missing from inode", inode->number);

        /* A block's first write keeps the lock, or order.c's zeros could land on top of it. */
        bool fresh = length > 0 && direction == BLOCK_WRITE && order_any_fresh(first, length);
        if (fresh)
            error = order_write_data(first, pages + done, length);
        lock_release(&volume.lock);

        /* Other data moves without it, so that many processes can wait for the disk at once. */
        if (length > 0 && !first)
            memset(pages[done], 0, PAGE_SIZE);
        else if (length > 0 && !fresh)
            error = block_transfer(DISK_FILES, direction, first, pages + done, length);
        if (length < 0 || error)
            return -EIO;
        done += length;
    }
    return 0;
}
