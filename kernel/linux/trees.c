#include "kernel/linux/trees.h"

#include "kernel/abi/errors.h"
#include "kernel/clock.h"
#include "kernel/fs/attributes.h"
#include "kernel/fs/path.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"
#include "mm/alloc/heap.h"
#include "mm/reserve.h"

/* The linker gathers every FIXED_NODE between these two. */
extern const struct fixed_node nodes[] __asm__("__start_nodes");
extern const struct fixed_node nodes_end[] __asm__("__stop_nodes");

/*
 * A directory lists the disk's entries, or else "." and "..". Then come its fixed nodes and its
 * tree's entries, at positions that no directory on a disk reaches in practice.
 */
#define FIRST_FIXED_POSITION 0x40000000u
#define FIRST_TREE_POSITION  (FIRST_FIXED_POSITION + (uint32_t)(nodes_end - nodes))

int inode_invent(const struct tree_ops *tree, uint16_t mode, uint32_t number, struct inode **result)
{
    static const struct object_ops no_pages = {.release = inode_release};

    reclaim_for_kernel(0);

    struct inode *inode = heap_alloc(sizeof(*inode));

    if (!inode)
        return -ENOMEM;

    struct ext2_disk_inode *disk = &inode->ext2.disk;

    object_init(&inode->object, &no_pages, 0);
    lock_init(&inode->lock, "file");
    list_init(&inode->link);
    inode->tree = tree;
    inode->ext2 = (struct ext2_inode){.number = number, .disk = {.mode = mode, .links = 1}};
    disk->access_time = disk->modify_time = disk->change_time = clock_unix_seconds();
    *result = inode;
    return 0;
}

void inode_imitate(struct inode *inode, const struct file *file)
{
    struct stat64 status = attributes_of_file(file);

    inode->ext2.number = status.inode;
    inode->ext2.disk.mode = status.mode;
    inode->ext2.disk.blocks[0] = status.special_device;
}

static uint32_t number_of(const struct fixed_node *node)
{
    return node - nodes + 1;
}

static const struct fixed_node *find_node(const struct fixed_node *directory, const char *name)
{
    for (const struct fixed_node *node = nodes; node < nodes_end; node++)
        if (node->directory == directory && strcmp(node->name, name) == 0)
            return node;
    return NULL;
}

/* The fixed node that a directory is, or that it shares its place with. May be NULL. */
static const struct fixed_node *node_at(const struct inode *directory)
{
    if (directory->tree || directory->parent != inode_root())
        return directory->fixed;
    return find_node(NULL, directory->name);
}

static const struct tree_ops *tree_at(const struct inode *directory)
{
    return node_at(directory) ? node_at(directory)->tree : directory->tree;
}

int tree_lookup(struct path *path, bool to_change)
{
    const struct tree_ops *tree = tree_at(path->parent);
    const struct fixed_node *above = node_at(path->parent), *node = NULL;

    /* A program may still make a file of its own called /proc. */
    if (above || (path->parent == inode_root() && !to_change))
        node = find_node(above, path->name);
    if (!node)
        return tree && tree->lookup ? tree->lookup(path->parent, path->name, &path->inode)
                                    : -ENOENT;

    int error = inode_invent(node->tree, node->mode, number_of(node), &path->inode);

    if (!error)
        path->inode->fixed = node;
    return error;
}

static int fill_entry(struct ext2_entry *entry, uint32_t number, uint16_t mode, const char *name)
{
    *entry = (struct ext2_entry){.inode = number, .type = mode & MODE_TYPE};
    format(entry->name, sizeof(entry->name), "%s", name);
    return 1;
}

int tree_next_entry(struct inode *directory, uint32_t *position, struct ext2_entry *entry)
{
    const struct tree_ops *tree = tree_at(directory);
    const struct fixed_node *above = node_at(directory);

    if (!tree)
        return 0;
    if (directory->tree && *position < 2)
        return (*position)++ == 0
                   ? fill_entry(entry, directory->ext2.number, MODE_DIRECTORY, ".")
                   : fill_entry(entry, directory->parent->ext2.number, MODE_DIRECTORY, "..");
    for (*position = MAX(*position, FIRST_FIXED_POSITION); *position < FIRST_TREE_POSITION;) {
        const struct fixed_node *node = &nodes[(*position)++ - FIRST_FIXED_POSITION];

        if (above && node->directory == above)
            return fill_entry(entry, number_of(node), node->mode, node->name);
    }
    uint32_t own = *position - FIRST_TREE_POSITION;
    int status = tree->next_entry ? tree->next_entry(directory, &own, entry) : 0;

    *position = FIRST_TREE_POSITION + own;
    return status;
}

int tree_make(struct path *path, uint16_t mode)
{
    const struct tree_ops *tree = path->parent->tree;

    return tree->make ? tree->make(path->name, mode, &path->inode) : -EACCES;
}

int tree_set_entry(const struct path *path, struct inode *inode)
{
    const struct tree_ops *tree = path->parent->tree;

    return tree && tree->set_entry ? tree->set_entry(path->name, inode) : -EPERM;
}

int tree_open(struct file *file)
{
    struct inode *inode = file->inode;
    const struct tree_ops *tree = inode->tree;

    if ((file->flags & O_PATH) || ext2_is_directory(&inode->ext2))
        return 0;
    if (!tree->open)
        return (file_readable(file) && !tree->read) || (file_writable(file) && !tree->write)
                   ? -EACCES
                   : 0;
    file->kind = FILE_STREAM;
    file->stream = NULL;

    int error = tree->open(inode, file);

    inode_put(inode);
    return error;
}

/* Only a file with pages outlasts its use, and could remember the change. */
int tree_change(struct inode *inode, struct ext2_changes changes)
{
    if (!inode_has_pages(inode))
        return -EPERM;
    ext2_apply(&inode->ext2, changes);
    return 0;
}
