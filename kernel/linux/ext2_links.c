/* The text of a symbolic link on the disk. Like kernel/fs/ext2/, it compiles for the host too. */
#include "kernel/fs/ext2/internal.h"
#include "kernel/lib/string.h"

/* A short one lies where the pointers to blocks would. A block of text is metadata. */
static bool has_block(const struct ext2_inode *link)
{
    return link->disk.size >= sizeof(link->disk.blocks);
}

int inode_set_target(struct ext2_inode *link, const char *target)
{
    void *text = link->disk.blocks;
    uint32_t block;

    link->disk.size = strlen(target);
    if (has_block(link)) {
        int error = blockmap_find(link, 0, true, &block);

        text = error ? NULL : buffer_create(block);
        if (!text)
            return error ?: -EIO;
    }
    memcpy(text, target, link->disk.size);
    return 0;
}

int ext2_read_link(struct ext2_inode *link, char target[EXT2_BLOCK_SIZE])
{
    const void *text = link->disk.blocks;
    uint32_t length = MIN(link->disk.size, EXT2_BLOCK_SIZE - 1);
    uint32_t block;

    lock_acquire(&volume.lock);
    if (has_block(link))
        text = blockmap_find(link, 0, false, &block) ? NULL : buffer_read(block);
    if (text)
        memcpy(target, text, length);
    target[length] = '\0';

    bool sound = text && length > 0 && strlen(target) == link->disk.size;
    int result = sound ? (int)length : volume_fail("corrupt symbolic link in inode", link->number);
    lock_release(&volume.lock);
    return result;
}
