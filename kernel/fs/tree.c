/* Reading a directory or a link, wherever it is. */
#include "kernel/fs/tree.h"

#include "kernel/abi/errors.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"

/* The linker gathers every FIXED_NODE between these two. */
extern const struct fixed_node nodes[] __asm__("__start_nodes");
extern const struct fixed_node nodes_end[] __asm__("__stop_nodes");

/* An invented directory lists "." and "..", then its fixed nodes, and then its tree's entries. */
#define FIRST_FIXED_POSITION 2
#define FIRST_TREE_POSITION  (FIRST_FIXED_POSITION + (uint32_t)(nodes_end - nodes))

static bool lies_in(const struct fixed_node *node, const struct inode *directory)
{
    return node->directory ? node->directory == directory->fixed : directory == inode_root();
}

static uint32_t number_of(const struct fixed_node *node)
{
    return node - nodes + 1;
}

static int open_fixed(const struct fixed_node *node, struct inode **inode)
{
    int error = inode_invent(node->tree, node->mode, number_of(node), inode);

    if (!error) {
        (*inode)->fixed = node;
        (*inode)->ext2.disk.blocks[0] = node->special_device;
    }
    return error;
}

int tree_lookup(struct inode *directory, const char *name, struct inode **found)
{
    uint32_t number;

    for (const struct fixed_node *node = nodes; node < nodes_end; node++)
        if (lies_in(node, directory) && strcmp(node->name, name) == 0)
            return open_fixed(node, found);
    if (directory->tree)
        return directory->tree->lookup ? directory->tree->lookup(directory, name, found) : -ENOENT;
    return ext2_lookup((struct ext2_place){&directory->ext2, name}, &number)
               ?: inode_open(number, found);
}

static int fill_entry(struct ext2_entry *entry, uint32_t number, uint16_t mode, const char *name)
{
    *entry = (struct ext2_entry){.inode = number, .type = mode & MODE_TYPE};
    format(entry->name, sizeof(entry->name), "%s", name);
    return 1;
}

int tree_next_entry(struct inode *directory, uint32_t *position, struct ext2_entry *entry)
{
    if (!directory->tree)
        return ext2_next_entry(&directory->ext2, position, entry);
    if (*position < FIRST_FIXED_POSITION)
        return (*position)++ == 0
                   ? fill_entry(entry, directory->ext2.number, MODE_DIRECTORY, ".")
                   : fill_entry(entry, directory->parent->ext2.number, MODE_DIRECTORY, "..");
    while (*position < FIRST_TREE_POSITION) {
        const struct fixed_node *node = &nodes[(*position)++ - FIRST_FIXED_POSITION];

        if (lies_in(node, directory))
            return fill_entry(entry, number_of(node), node->mode, node->name);
    }
    uint32_t own = *position - FIRST_TREE_POSITION;
    int status =
        directory->tree->next_entry ? directory->tree->next_entry(directory, &own, entry) : 0;

    *position = FIRST_TREE_POSITION + own;
    return status;
}

int tree_read_link(struct inode *link, char target[PATH_MAX])
{
    if (link->fixed && link->fixed->target)
        return (int)format(target, PATH_MAX, "%s", link->fixed->target);
    return link->tree ? link->tree->read_link(link, target) : ext2_read_link(&link->ext2, target);
}

void trees_unmount(void)
{
    for (const struct fixed_node *node = nodes; node < nodes_end; node++)
        if (node->tree->unmount)
            node->tree->unmount();
}
