/*
 * A treap. Each node has a rank that looks random, and outranks all below it. That gives the tree
 * the shape that random insertions would, in whatever order they really come.
 */
#include "kernel/lib/tree.h"

#include "kernel/lib/random.h"

/* NOLINTBEGIN(misc-no-recursion): as deep as the tree, which is a few dozen nodes */

static uint32_t rank(const struct tree *node)
{
    return random_mix((uint32_t)(uintptr_t)node);
}

static uint32_t heaviest(const struct tree *tree)
{
    return tree ? tree->heaviest : 0;
}

static struct tree *reweighed(struct tree *node)
{
    uint32_t below = MAX(heaviest(node->left), heaviest(node->right));

    node->heaviest = MAX(node->weight, below);
    return node;
}

/* Part a tree into the nodes with a key below `key`, and the others. */
static void split(struct tree *tree, uint32_t key, struct tree **low, struct tree **high)
{
    if (!tree) {
        *low = *high = NULL;
    } else if (tree->key < key) {
        split(tree->right, key, &tree->right, high);
        *low = reweighed(tree);
    } else {
        split(tree->left, key, low, &tree->left);
        *high = reweighed(tree);
    }
}

/* Every key in `low` is below every key in `high`. */
static struct tree *join(struct tree *low, struct tree *high)
{
    if (!low || !high)
        return low ? low : high;
    if (rank(low) > rank(high)) {
        low->right = join(low->right, high);
        return reweighed(low);
    }
    high->left = join(low, high->left);
    return reweighed(high);
}

void tree_insert(struct tree **root, struct tree *node)
{
    struct tree *top = *root;

    if (!top || rank(node) > rank(top)) {
        split(top, node->key, &node->left, &node->right);
        *root = node;
    } else {
        tree_insert(node->key < top->key ? &top->left : &top->right, node);
    }
    reweighed(*root);
}

void tree_remove(struct tree **root, const struct tree *node)
{
    struct tree *top = *root;

    ASSERT(top);
    if (top == node) {
        *root = join(top->left, top->right);
    } else {
        tree_remove(node->key < top->key ? &top->left : &top->right, node);
        reweighed(top);
    }
}

/* NOLINTEND(misc-no-recursion) */

struct tree *tree_first_from(struct tree *root, uint32_t key)
{
    struct tree *found = NULL;

    for (struct tree *node = root; node; node = node->key < key ? node->right : node->left)
        if (node->key >= key)
            found = node;
    return found;
}

struct tree *tree_last_weighing(struct tree *root, uint32_t weight)
{
    for (struct tree *node = root; node;) {
        if (node->right && node->right->heaviest >= weight)
            node = node->right;
        else if (node->weight >= weight)
            return node;
        else
            node = node->left;
    }
    return NULL;
}
