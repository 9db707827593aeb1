/* Inodes. Each change is copied to the inode table's buffer at once, so the table is current. */
#include "kernel/clock.h"
#include "kernel/fs/ext2/internal.h"
#include "kernel/lib/string.h"

/* An inode's entry in its table, or NULL after volume_fail. */
static struct ext2_disk_inode *table_entry(uint32_t number)
{
    if (number != EXT2_ROOT && (number < volume.first_inode || number > volume.super->inodes)) {
        volume_fail("corrupt pointer to inode", number);
        return NULL;
    }
    uint32_t per_group = volume.super->inodes_per_group;
    uint32_t offset = (number - 1) % per_group * volume.inode_size;
    const struct ext2_group *group = group_read((number - 1) / per_group);
    uint8_t *block = group ? buffer_read(group->inode_table + offset / EXT2_BLOCK_SIZE) : NULL;

    return block ? (void *)(block + offset % EXT2_BLOCK_SIZE) : NULL;
}

static bool makes_sense(const struct ext2_inode *inode)
{
    uint32_t size = inode->disk.size;

    if (inode->disk.links == 0)
        return false;
    if (!ext2_is_directory(inode))
        return inode->number != EXT2_ROOT;
    return size > 0 && size % EXT2_BLOCK_SIZE == 0 && size <= EXT2_MAX_FILE_SIZE &&
           size / EXT2_BLOCK_SIZE < volume.super->blocks;
}

int inode_load(uint32_t number, struct ext2_inode *inode)
{
    const struct ext2_disk_inode *entry = table_entry(number);

    if (!entry)
        return -EIO;
    *inode = (struct ext2_inode){.number = number, .disk = *entry};
    return makes_sense(inode) ? 0 : volume_fail("corrupt inode", number);
}

int inode_changed(struct ext2_inode *inode)
{
    struct ext2_disk_inode *entry = table_entry(inode->number);

    if (!entry)
        return -EIO;
    inode->disk.change_time = clock_unix_seconds();
    *entry = inode->disk;
    buffer_mark_dirty(entry);
    return 0;
}

int inode_modified(struct ext2_inode *inode)
{
    inode->disk.modify_time = clock_unix_seconds();
    return inode_changed(inode);
}

/* Zero the whole entry of an inode that has no links. */
static int wipe(uint32_t number)
{
    struct ext2_disk_inode *entry = table_entry(number);

    if (!entry || entry->links)
        return volume_fail("corrupt inode", number);
    memset(entry, 0, volume.inode_size);
    buffer_mark_dirty(entry);
    return 0;
}

int inode_create(struct ext2_inode *inode, uint16_t mode, uint32_t neighbour)
{
    uint32_t now = clock_unix_seconds();

    *inode = (struct ext2_inode){.disk = {.mode = mode, .access_time = now, .modify_time = now}};
    return group_take_inode(inode, neighbour) ?: wipe(inode->number);
}

static int release_attributes(struct ext2_inode *inode)
{
    uint32_t block = inode->disk.attribute_block;

    if (!block)
        return 0;

    struct ext2_attribute_header *header = buffer_read(block);

    if (!header || header->magic != EXT2_ATTRIBUTE_MAGIC)
        return volume_fail("corrupt attributes in block", block);
    if (header->references <= 1)
        return group_free_block(inode, block);
    header->references--;
    buffer_mark_dirty(header);
    return 0;
}

/* A device keeps its number where the block pointers would be, and a short link its target. */
static bool has_blocks(const struct ext2_inode *inode)
{
    if (ext2_is_symlink(inode))
        return inode->disk.size >= sizeof(inode->disk.blocks);
    return ext2_is_regular(inode) || ext2_is_directory(inode);
}

int inode_delete(struct ext2_inode *inode)
{
    if (has_blocks(inode) && blockmap_truncate(inode, 0))
        return -EIO;
    return release_attributes(inode) ?: wipe(inode->number) ?: group_free_inode(inode);
}

int ext2_load(uint32_t number, struct ext2_inode *inode)
{
    lock_acquire(&volume.lock);
    int error = inode_load(number, inode);
    lock_release(&volume.lock);
    return error;
}

void ext2_apply(struct ext2_inode *inode, struct ext2_changes changes)
{
    struct ext2_disk_inode *disk = &inode->disk;

    /* A program loses its privileges when it is given away. */
    if ((changes.set_user || changes.set_group) && !ext2_is_directory(inode))
        disk->mode &= ~(MODE_SET_USER | (disk->mode & MODE_GROUP_EXECUTE ? MODE_SET_GROUP : 0));
    if (changes.set_permissions)
        disk->mode = (disk->mode & MODE_TYPE) | (changes.permissions & MODE_PERMISSIONS);
    if (changes.set_user)
        disk->user = changes.user, disk->user_high = changes.user >> 16;
    if (changes.set_group)
        disk->group = changes.group, disk->group_high = changes.group >> 16;
    if (changes.set_access_time)
        disk->access_time = changes.access_time;
    if (changes.set_modify_time)
        disk->modify_time = changes.modify_time;
    disk->change_time = clock_unix_seconds();
}

int ext2_change(struct ext2_inode *inode, struct ext2_changes changes)
{
    lock_acquire(&volume.lock);
    int error = volume_allow_change();
    if (!error) {
        ext2_apply(inode, changes);
        error = inode_changed(inode);
    }
    lock_release(&volume.lock);
    return error;
}

int ext2_touch(struct ext2_inode *inode)
{
    uint32_t now = clock_unix_seconds();

    if (inode->disk.modify_time == now && inode->disk.change_time == now)
        return 0;
    lock_acquire(&volume.lock);
    int error = volume_allow_change() ?: inode_modified(inode);
    lock_release(&volume.lock);
    return error;
}

int ext2_set_size(struct ext2_inode *inode, uint32_t size)
{
    ASSERT(ext2_is_regular(inode) && size <= EXT2_MAX_FILE_SIZE);
    lock_acquire(&volume.lock);
    int error = volume_allow_change();
    if (!error) {
        if (size < inode->disk.size)
            error = blockmap_truncate(inode, DIV_ROUND_UP(size, EXT2_BLOCK_SIZE));
        inode->disk.size = size;
        error = inode_modified(inode) ?: error;
    }
    lock_release(&volume.lock);
    return error;
}

int ext2_delete(struct ext2_inode *inode)
{
    ASSERT(inode->disk.links == 0);
    lock_acquire(&volume.lock);
    int error = volume_allow_change() ?: inode_delete(inode);
    lock_release(&volume.lock);
    return error;
}
