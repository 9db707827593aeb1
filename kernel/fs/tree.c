/* Looking a name up, wherever its directory is. */
#include "kernel/fs/tree.h"

#include "kernel/abi/errors.h"
#include "kernel/lib/string.h"

static int open_fixed(const struct fixed_node *node, struct inode **inode)
{
    int error = inode_invent(node->tree, node->mode, node - fixed_nodes + 1, inode);

    if (!error) {
        (*inode)->fixed = node;
        (*inode)->ext2.disk.blocks[0] = node->special_device;
    }
    return error;
}

int tree_lookup(struct inode *directory, const char *name, struct inode **found)
{
    uint32_t number;

    for (const struct fixed_node *node = fixed_nodes; node < fixed_nodes_end; node++)
        if (fixed_node_lies_in(node, directory) && strcmp(node->name, name) == 0)
            return open_fixed(node, found);
    if (directory->tree)
        return directory->tree->lookup ? directory->tree->lookup(directory, name, found) : -ENOENT;
    return ext2_lookup((struct ext2_place){&directory->ext2, name}, &number)
               ?: inode_open(number, found);
}
