/*
 * Changes to names, and the link counts that go with them. A file has a link for each name. A
 * directory has one for its name, one for its ".", and one for the ".." of each directory in it.
 *
 * The step that can run out of room comes first, so that -ENOSPC leaves everything as it was.
 */
#include "kernel/fs/ext2/internal.h"

static int count_links(struct ext2_inode *inode, int change)
{
    inode->disk.links += change;
    return inode_changed(inode);
}

static int check_link_limit(const struct ext2_inode *inode)
{
    return inode->disk.links >= EXT2_MAX_LINKS ? -EMLINK : 0;
}

static int add_link(struct ext2_place place, struct ext2_inode *inode)
{
    return check_link_limit(inode) ?: directory_add(place, inode) ?: count_links(inode, 1);
}

static int add_directory(struct ext2_place place, struct ext2_inode *inode)
{
    int error = check_link_limit(place.directory);

    error = error ?: directory_add((struct ext2_place){inode, "."}, inode);
    error = error ?: directory_add((struct ext2_place){inode, ".."}, place.directory);
    error = error ?: directory_add(place, inode);
    return error ?: count_links(inode, 2) ?: count_links(place.directory, 1);
}

/* A set-group-ID directory gives its group to what is made in it, and that bit to directories. */
static void inherit_group(struct ext2_inode *inode, const struct ext2_inode *parent)
{
    if (!(parent->disk.mode & MODE_SET_GROUP))
        return;
    inode->disk.group = parent->disk.group;
    inode->disk.group_high = parent->disk.group_high;
    if (ext2_is_directory(inode))
        inode->disk.mode |= MODE_SET_GROUP;
}

int ext2_create(struct ext2_place place, uint16_t mode, const char *target,
                struct ext2_inode *inode)
{
    lock_acquire(&volume.lock);
    int error = volume_allow_change() ?: inode_create(inode, mode, place.directory->number);
    if (!error) {
        inherit_group(inode, place.directory);
        error = target ? inode_set_target(inode, target) : 0;
        if (!error)
            error = ext2_is_directory(inode) ? add_directory(place, inode) : add_link(place, inode);
        if (error && !volume.failed)
            inode_delete(inode);
    }
    lock_release(&volume.lock);
    return error;
}

int ext2_link(struct ext2_place place, struct ext2_inode *inode)
{
    ASSERT(!ext2_is_directory(inode));
    lock_acquire(&volume.lock);
    int error = volume_allow_change() ?: add_link(place, inode);
    lock_release(&volume.lock);
    return error;
}

/* A directory with one inside has three links. With fewer it might reach 0 and be deleted. */
static int check_counts_child(const struct ext2_inode *parent)
{
    return parent->disk.links < 3 ? volume_fail("corrupt link count in inode", parent->number) : 0;
}

/* Whether `inode` may lose its name in `parent`. */
static int check_removable(const struct ext2_inode *parent, struct ext2_inode *inode)
{
    if (!ext2_is_directory(inode))
        return 0;
    return check_counts_child(parent) ?: directory_check_empty(inode);
}

/* Account for the name that `inode` has lost in `parent`. */
static int drop_links(struct ext2_inode *parent, struct ext2_inode *inode)
{
    if (!ext2_is_directory(inode))
        return count_links(inode, -1);
    return count_links(inode, -inode->disk.links) ?: count_links(parent, -1);
}

int ext2_unlink(struct ext2_place place, struct ext2_inode *inode)
{
    lock_acquire(&volume.lock);
    int error = volume_allow_change() ?: check_removable(place.directory, inode);
    error = error ?: directory_remove(place) ?: drop_links(place.directory, inode);
    lock_release(&volume.lock);
    return error;
}

/* Returns `refusal` if the directory `start` is `top`, or lies anywhere below it. */
static int check_not_below(const struct ext2_inode *start, const struct ext2_inode *top,
                           int refusal)
{
    struct ext2_inode ancestor = *start;
    uint32_t parent;

    for (uint32_t steps = 0; steps < volume.super->inodes; steps++) {
        if (ancestor.number == top->number)
            return refusal;
        if (ancestor.number == EXT2_ROOT)
            return 0;
        if (directory_lookup((struct ext2_place){&ancestor, ".."}, &parent) ||
            inode_load(parent, &ancestor) || !ext2_is_directory(&ancestor))
            break;
    }
    return volume_fail("corrupt path to the root from inode", start->number);
}

/* Put `inode` at `place` instead of `replaced`. */
static int replace(struct ext2_place place, struct ext2_inode *inode, struct ext2_inode *replaced)
{
    if (ext2_is_directory(inode) != ext2_is_directory(replaced))
        return ext2_is_directory(inode) ? -ENOTDIR : -EISDIR;

    int error = check_removable(place.directory, replaced);

    return error ?: directory_replace(place, inode) ?: drop_links(place.directory, replaced);
}

int ext2_rename(struct ext2_place from, struct ext2_inode *inode, struct ext2_place to,
                struct ext2_inode *replaced)
{
    bool new_parent = ext2_is_directory(inode) && from.directory != to.directory;

    lock_acquire(&volume.lock);
    int error = volume_allow_change();
    if (new_parent) { /* a directory that moved below itself would be cut off from the root */
        error = error ?: check_not_below(to.directory, inode, -EINVAL);
        error = error ?: check_counts_child(from.directory);
    }
    if (replaced && ext2_is_directory(replaced))
        error = error ?: check_not_below(from.directory, replaced, -ENOTEMPTY);
    if (new_parent && !replaced)
        error = error ?: check_link_limit(to.directory);
    error = error ?: (replaced ? replace(to, inode, replaced) : directory_add(to, inode));
    error = error ?: directory_remove(from) ?: inode_changed(inode);
    if (new_parent) {
        error = error ?: directory_replace((struct ext2_place){inode, ".."}, to.directory);
        error = error ?: count_links(from.directory, -1) ?: count_links(to.directory, 1);
    }
    lock_release(&volume.lock);
    return error;
}
