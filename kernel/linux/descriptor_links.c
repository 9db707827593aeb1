/*
 * A link leads to the file itself, which may have no name any more. It remembers only the pid and
 * the descriptor, and so it keeps nothing open.
 */
#include "kernel/linux/descriptor_links.h"

#include "kernel/abi/errors.h"
#include "kernel/fs/attributes.h"
#include "kernel/fs/pipe.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"
#include "kernel/proc/process.h"

/* Inode numbers that no other part of /proc has. The directory's is that of one descriptor more. */
#define NUMBER(pid, descriptor) (0x80000000u + (pid) * (MAX_DESCRIPTORS + 1u) + (descriptor))

static struct file *file_of(int pid, uint32_t descriptor)
{
    const struct process *process = process_find(pid);
    struct file *file = process && process->files ? process->files->open[descriptor] : NULL;

    /* While open sleeps, its descriptor names a file with nothing behind it. */
    return file && file->stream ? file : NULL;
}

static struct file *file_behind(const struct inode *inode)
{
    return file_of(inode->owner, (uintptr_t)inode->data);
}

static int invent(const struct tree_ops *tree, uint16_t mode, int pid, uint32_t descriptor,
                  struct inode **inode)
{
    int error = inode_invent(tree, mode, NUMBER(pid, descriptor), inode);

    if (!error) {
        (*inode)->owner = pid;
        (*inode)->data = (void *)descriptor;
    }
    return error;
}

static int reopen(struct inode *inode, struct file *file)
{
    const struct file *old = file_behind(inode);

    if (!old || old->kind == FILE_INODE)
        return -ENOENT;
    if (!file_readable(file) && !file_writable(file))
        return -EINVAL;
    if (old->kind == FILE_PIPE) {
        pipe_open(old->pipe, file);
        return 0;
    }
    if ((file_readable(file) && !old->stream->read) || (file_writable(file) && !old->stream->write))
        return -EACCES;
    file->stream = old->stream;
    return 0;
}

/* A pipe or a stream has no inode, so one stands in for it. */
static int follow(struct inode *link, struct inode **target)
{
    static const struct tree_ops stand_in = {.open = reopen};
    const struct file *file = file_behind(link);

    if (!file)
        return -ENOENT;
    if (file->kind == FILE_INODE) {
        *target = inode_get(file->inode);
        return 0;
    }
    int error = invent(&stand_in, 0, link->owner, (uintptr_t)link->data, target);

    if (error)
        return error;
    file = file_behind(link); /* it may have been closed while we slept */
    if (file && file->kind != FILE_INODE) {
        inode_imitate(*target, file);
        return 0;
    }
    inode_put(*target);
    return -ENOENT;
}

static int read_link(struct inode *link, char target[PATH_MAX])
{
    const struct file *file = file_behind(link);

    if (!file)
        return -ENOENT;
    if (file->kind != FILE_INODE && file->stream->device)
        return (int)format(target, PATH_MAX, "/dev/%s", dev_name(file->stream));
    if (file->kind != FILE_INODE)
        return (int)format(target, PATH_MAX, "%s:[%llu]",
                           file->stream->terminal ? "terminal" : "pipe",
                           attributes_of_file(file).inode);

    int length = inode_path(file->inode, target, PATH_MAX);

    if (length >= 0 && inode_deleted(file->inode))
        length += (int)format(target + length, PATH_MAX - length, " (deleted)");
    return length;
}

static int next_entry(struct inode *directory, uint32_t *position, struct ext2_entry *entry)
{
    while (*position < MAX_DESCRIPTORS) {
        uint32_t descriptor = (*position)++;

        if (file_of(directory->owner, descriptor)) {
            entry->inode = NUMBER(directory->owner, descriptor);
            entry->type = MODE_SYMLINK;
            format(entry->name, sizeof(entry->name), "%u", descriptor);
            return 1;
        }
    }
    return 0;
}

static int lookup(struct inode *directory, const char *name, struct inode **found)
{
    static const struct tree_ops link = {DEVICE_PROC, .read_link = read_link, .follow = follow};
    struct ext2_entry entry;

    for (uint32_t position = 0; next_entry(directory, &position, &entry);)
        if (strcmp(entry.name, name) == 0)
            return invent(&link, MODE_SYMLINK | 0700, directory->owner, position - 1, found);
    return -ENOENT;
}

int descriptor_directory(int pid, struct inode **found)
{
    static const struct tree_ops tree = {DEVICE_PROC, .lookup = lookup, .next_entry = next_entry};

    return invent(&tree, MODE_DIRECTORY | 0500, pid, MAX_DESCRIPTORS, found);
}
