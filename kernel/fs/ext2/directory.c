/* The entries of one directory, searched from first to last. */
#include "kernel/fs/ext2/internal.h"
#include "kernel/lib/string.h"

/* The type of a mode, for each value of an entry's `type`. */
static const uint16_t entry_types[] = {
    0,          MODE_REGULAR, MODE_DIRECTORY, MODE_CHARACTER,
    MODE_BLOCK, MODE_PIPE,    MODE_SOCKET,    MODE_SYMLINK,
};

/* A walk through a directory. It starts at the beginning of a block, with no entry. */
struct cursor {
    struct ext2_inode *directory;
    uint32_t position; /* of `entry`, in bytes */
    struct ext2_disk_entry *entry;
    struct ext2_disk_entry *previous; /* in the same block, or NULL */
};

static int fail_corrupt(const struct ext2_inode *directory)
{
    return volume_fail("corrupt directory in inode", directory->number);
}

static uint32_t room_for_name(uint32_t name_length)
{
    return sizeof(struct ext2_disk_entry) + DIV_ROUND_UP(name_length, 4) * 4;
}

static struct ext2_disk_entry *entry_after(struct ext2_disk_entry *entry)
{
    return (void *)((char *)entry + entry->length);
}

static bool entry_fits(const struct ext2_disk_entry *entry, uint32_t room)
{
    return room >= sizeof(*entry) && entry->length <= room && entry->length % 4 == 0 &&
           entry->length >= room_for_name(entry->name_length);
}

static bool entry_is(const struct ext2_disk_entry *entry, const char *name)
{
    return entry->inode && entry->name_length == strlen(name) &&
           memcmp(entry->name, name, entry->name_length) == 0;
}

static void entry_point_at(struct ext2_disk_entry *entry, const struct ext2_inode *inode)
{
    entry->inode = inode->number;
    entry->type = 0;
    if (volume.super->incompatible_features & EXT2_FEATURE_FILETYPE)
        for (uint32_t type = 0; type < ARRAY_LENGTH(entry_types); type++)
            if (entry_types[type] == (inode->disk.mode & MODE_TYPE))
                entry->type = type;
    buffer_mark_dirty(entry);
}

/* Step to the next entry, used or not. Returns 1, or 0 at the end, or -EIO. */
static int advance(struct cursor *cursor)
{
    struct ext2_inode *directory = cursor->directory;

    ASSERT(ext2_is_directory(directory));
    if (cursor->entry)
        cursor->position += cursor->entry->length;
    if (cursor->position >= directory->disk.size)
        return 0;

    uint32_t offset = cursor->position % EXT2_BLOCK_SIZE;
    uint32_t block;

    if (cursor->entry && offset) {
        cursor->previous = cursor->entry;
        cursor->entry = entry_after(cursor->entry);
    } else {
        if (blockmap_find(directory, cursor->position / EXT2_BLOCK_SIZE, false, &block))
            return -EIO;
        cursor->previous = NULL;
        cursor->entry = buffer_read(block);
    }
    if (!cursor->entry || !entry_fits(cursor->entry, EXT2_BLOCK_SIZE - offset))
        return fail_corrupt(directory);
    return 1;
}

static int find(struct ext2_place place, struct cursor *cursor)
{
    int status;

    *cursor = (struct cursor){.directory = place.directory};
    while ((status = advance(cursor)) > 0)
        if (entry_is(cursor->entry, place.name))
            return 0;
    return status ?: -ENOENT;
}

int directory_lookup(struct ext2_place place, uint32_t *number)
{
    struct cursor cursor;
    int error = find(place, &cursor);

    if (!error)
        *number = cursor.entry->inode;
    return error;
}

/* Add a block, which is one unused entry. */
static int grow(struct ext2_inode *directory, struct ext2_disk_entry **entry)
{
    uint32_t block;

    if (directory->disk.size > EXT2_MAX_FILE_SIZE - EXT2_BLOCK_SIZE)
        return -ENOSPC;

    int error = blockmap_find(directory, directory->disk.size / EXT2_BLOCK_SIZE, true, &block);

    if (error)
        return error;
    *entry = buffer_create(block);
    if (!*entry)
        return -EIO;
    (*entry)->length = EXT2_BLOCK_SIZE;
    directory->disk.size += EXT2_BLOCK_SIZE;
    return 0;
}

/* Get an entry of at least `needed` bytes: an unused one, or the gap after a used one. */
static int make_room(struct ext2_inode *directory, uint32_t needed, struct ext2_disk_entry **entry)
{
    struct cursor cursor = {.directory = directory};
    int status;

    while ((status = advance(&cursor)) > 0) {
        uint32_t used = cursor.entry->inode ? room_for_name(cursor.entry->name_length) : 0;
        uint32_t gap = cursor.entry->length - used;

        if (gap >= needed) {
            cursor.entry->length = used;
            *entry = entry_after(cursor.entry);
            (*entry)->length = gap;
            return 0;
        }
    }
    return status ?: grow(directory, entry);
}

int directory_add(struct ext2_place place, const struct ext2_inode *inode)
{
    size_t name_length = strlen(place.name);
    struct ext2_disk_entry *entry;

    ASSERT(name_length > 0 && name_length <= EXT2_NAME_MAX);

    int error = make_room(place.directory, room_for_name(name_length), &entry);

    if (error)
        return error;
    entry->name_length = name_length;
    memcpy(entry->name, place.name, name_length);
    entry_point_at(entry, inode);

    /* A hash tree would now be wrong. Without the flag it is just free space. */
    place.directory->disk.flags &= ~EXT2_FLAG_INDEXED;
    return inode_modified(place.directory);
}

int directory_replace(struct ext2_place place, const struct ext2_inode *inode)
{
    struct cursor cursor;

    if (find(place, &cursor))
        return fail_corrupt(place.directory);
    entry_point_at(cursor.entry, inode);

    /* A directory that has only been moved counts as unmodified. */
    return strcmp(place.name, "..") == 0 ? 0 : inode_modified(place.directory);
}

int directory_remove(struct ext2_place place)
{
    struct cursor cursor;
    int error = find(place, &cursor);

    if (error)
        return error;
    cursor.entry->inode = 0;
    if (cursor.previous)
        cursor.previous->length += cursor.entry->length;
    buffer_mark_dirty(cursor.entry);
    return inode_modified(place.directory);
}

int directory_check_empty(struct ext2_inode *directory)
{
    struct cursor cursor = {.directory = directory};
    int status;

    while ((status = advance(&cursor)) > 0)
        if (cursor.entry->inode && !entry_is(cursor.entry, ".") && !entry_is(cursor.entry, ".."))
            return -ENOTEMPTY;
    return status;
}

int ext2_lookup(struct ext2_place place, uint32_t *number)
{
    lock_acquire(&volume.lock);
    int error = directory_lookup(place, number);
    lock_release(&volume.lock);
    return error;
}

/* Fails on a name that no path could spell. */
static int copy_entry(const struct cursor *cursor, struct ext2_entry *copy)
{
    const struct ext2_disk_entry *entry = cursor->entry;

    copy->inode = entry->inode;
    copy->type = entry->type < ARRAY_LENGTH(entry_types) ? entry_types[entry->type] : 0;
    memcpy(copy->name, entry->name, entry->name_length);
    copy->name[entry->name_length] = '\0';
    if (!copy->name[0] || strlen(copy->name) < entry->name_length || strchr(copy->name, '/'))
        return fail_corrupt(cursor->directory);
    return 0;
}

int ext2_next_entry(struct ext2_inode *directory, uint32_t *position, struct ext2_entry *entry)
{
    /* Entries may have merged since the last call, so only a block's start is sure to be one. */
    struct cursor cursor = {.directory = directory, .position = *position & -EXT2_BLOCK_SIZE};
    int status;

    lock_acquire(&volume.lock);
    do
        status = advance(&cursor);
    while (status > 0 && (cursor.position < *position || !cursor.entry->inode));
    if (status > 0) {
        *position = cursor.position + cursor.entry->length;
        status = copy_entry(&cursor, entry) ?: 1;
    }
    lock_release(&volume.lock);
    return status;
}
