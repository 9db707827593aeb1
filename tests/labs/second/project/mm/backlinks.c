#include "mm/backlinks.h"

#include "mm/alloc/heap.h"

/* A block fills from its last member downwards, so a walk from the top only ever steps up. */
#define BLOCK_MEMBERS 7

struct block {
    struct backlink cells[BLOCK_MEMBERS + 1];
};

/* Whether the stack has no block that is partly used. The set must not be empty. */
static bool blocks_are_full(const struct backlinks *set)
{
    return (set->count - 1) % BLOCK_MEMBERS == 0;
}

bool backlinks_add(struct backlinks *set, struct space *space, vaddr_t address)
{
    if (set->count > 0 && blocks_are_full(set)) {
        struct block *block = heap_alloc(sizeof(*block));

        if (!block)
            return false;
        block->cells[BLOCK_MEMBERS].older = set->top;
        set->top = &block->cells[BLOCK_MEMBERS];
    }

    struct backlink *link = set->count++ == 0 ? &set->first : --set->top;

    *link = (struct backlink){.space = space, .address = address};
    return true;
}

const struct backlink *backlinks_next(const struct backlinks *set, const struct backlink *link)
{
    if (set->count == 0 || link == &set->first)
        return NULL;
    link = link ? link + 1 : set->top;
    if (link && !link->space)
        link = link->older;
    return link ? link : &set->first;
}

struct backlink *backlinks_find(struct backlinks *set, const struct space *space, vaddr_t address)
{
    const struct backlink *link = NULL;

    do {
        link = backlinks_next(set, link);
        ASSERT(link);
    } while (link->space != space || link->address != address);
    return (struct backlink *)link;
}

void backlinks_remove(struct backlinks *set, const struct space *space, vaddr_t address)
{
    struct backlink *gap = backlinks_find(set, space, address);

    if (--set->count == 0)
        return;
    *gap = *set->top++;
    if (blocks_are_full(set)) {
        struct block *emptied = CONTAINER_OF(set->top, struct block, cells[BLOCK_MEMBERS]);

        set->top = set->top->older;
        heap_free(emptied);
    }
}
