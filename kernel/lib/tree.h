/*
 * A search tree whose nodes live inside its items. Each call takes about the logarithm of its size.
 * An empty tree is a null root. A node's key and weight must not change while it is in a tree.
 */
#pragma once

#include "kernel/lib/base.h"

struct tree {
    uint32_t key;    /* no two in a tree are equal */
    uint32_t weight; /* only for tree_last_weighing */

    struct tree *left, *right;
    uint32_t heaviest; /* of this node and those below */
};

void tree_insert(struct tree **root, struct tree *node);
void tree_remove(struct tree **root, const struct tree *node);

/* The node with the lowest key that is at least `key`, or NULL. */
struct tree *tree_first_from(struct tree *root, uint32_t key);

/* The node with the highest key among those that weigh at least `weight`, or NULL. */
struct tree *tree_last_weighing(struct tree *root, uint32_t weight);
