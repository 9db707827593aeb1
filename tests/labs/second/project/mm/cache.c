/* Each object has a search tree of its frames by index, and the swap cache is one by slot. */
#include "mm/cache.h"

static struct tree *swap_cache;

static struct frame *find(struct tree *root, uint32_t key)
{
    struct tree *node = tree_first_from(root, key);

    return node && node->key == key ? CONTAINER_OF(node, struct frame, cache_node) : NULL;
}

static void insert(struct tree **root, struct frame *frame, uint32_t key)
{
    ASSERT(!frame->object && !frame->slot.number && !find(*root, key));
    frame->cache_node = (struct tree){.key = key};
    tree_insert(root, &frame->cache_node);
}

/* The nodes are in the frames, so there is no table to make. */
void cache_init(UNUSED uint32_t ram_pages)
{
}

struct frame *object_find(const struct object *object, uint32_t index)
{
    return find(object->frames_by_index, index);
}

struct frame *cache_find_slot(slot_t slot)
{
    return find(swap_cache, slot.number);
}

struct frame *cache_find_for(const struct region *region, vaddr_t address, pte_t entry)
{
    if (pte_is_swapped(entry))
        return cache_find_slot(pte_slot(entry));
    return region->object ? object_find(region->object, region_index(region, address)) : NULL;
}

void cache_add(struct frame *frame, struct object *object, uint32_t index)
{
    insert(&object->frames_by_index, frame, index);
    frame->object = object;
    frame->index = index;
    list_push_back(&object->frames, &frame->link);
}

void cache_add_slot(struct frame *frame, slot_t slot)
{
    insert(&swap_cache, frame, slot.number);
    frame->slot = slot;
    list_init(&frame->link);
}

void cache_remove(struct frame *frame)
{
    slot_t slot = frame_slot(frame);

    if (!frame->object && !slot.number)
        return;
    tree_remove(frame->object ? &frame->object->frames_by_index : &swap_cache, &frame->cache_node);
    list_remove(&frame->link);
    frame->object = NULL;
    frame->slot = NO_SLOT;
    if (slot.number)
        slot_put(slot);
}
