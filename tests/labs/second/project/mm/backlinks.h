/*
 * The container behind the reverse map: an unordered set of (space, address). Nothing here sleeps.
 *
 * The first member lives in the set itself, so a page with one user costs no allocation. The others
 * form a stack, packed seven to a 64-byte block. Adding takes constant time. Removing searches from
 * the newest member, and fills the gap with that one.
 */
#pragma once

#include "kernel/lib/address.h"

struct space;

struct backlink {
    struct space *space; /* NULL in the cell that ends a block */
    union {
        vaddr_t address;
        struct backlink *older; /* in that cell: where the stack goes on, if it does */
    };
};

/* Zeros are an empty set. */
struct backlinks {
    uint32_t count;
    struct backlink first;
    struct backlink *top; /* of the stack */
};

/* False when out of memory, which never happens to an empty set. */
bool backlinks_add(struct backlinks *set, struct space *space, vaddr_t address);

/* Both need a member. */
struct backlink *backlinks_find(struct backlinks *set, const struct space *space, vaddr_t address);
void backlinks_remove(struct backlinks *set, const struct space *space, vaddr_t address);

/* The member after `link`, or the newest after NULL. NULL after the last. */
const struct backlink *backlinks_next(const struct backlinks *set, const struct backlink *link);
