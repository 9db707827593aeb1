/* Listing the directories that are not on the disk. */
#include "kernel/fs/tree.h"
#include "kernel/lib/format.h"

/* An invented directory lists "." and "..", then its fixed nodes, and then its tree's entries. */
#define FIRST_FIXED_POSITION 2
#define FIRST_TREE_POSITION  (FIRST_FIXED_POSITION + (uint32_t)(fixed_nodes_end - fixed_nodes))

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
        const struct fixed_node *node = &fixed_nodes[(*position)++ - FIRST_FIXED_POSITION];

        if (fixed_node_lies_in(node, directory))
            return fill_entry(entry, node - fixed_nodes + 1, node->mode, node->name);
    }
    uint32_t own = *position - FIRST_TREE_POSITION;
    int status =
        directory->tree->next_entry ? directory->tree->next_entry(directory, &own, entry) : 0;

    *position = FIRST_TREE_POSITION + own;
    return status;
}
