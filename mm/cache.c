#include "mm/cache.h"

#include "mm/alloc/physical.h"

#define GOLDEN_RATIO 0x9e3779b1u /* spreads neighbouring object ids far apart */

static struct frame **buckets;
static uint32_t bucket_count;

struct list swap_cache_frames = LIST_INIT(swap_cache_frames);

void cache_init(uint32_t ram_pages)
{
    for (bucket_count = 1; bucket_count < ram_pages;)
        bucket_count *= 2;
    buckets = physical_boot_alloc(bucket_count * sizeof(struct frame *));
}

/* The pointer that leads to this page's frame, or the null one at the end of its chain. */
static struct frame **find_link(const struct object *object, uint32_t index)
{
    uint32_t hash = (object ? object->id * GOLDEN_RATIO : 0) + index;
    struct frame **link = &buckets[hash & (bucket_count - 1)];

    while (*link && ((*link)->object != object || (*link)->index != index))
        link = &(*link)->cache_next;
    return link;
}

struct frame *object_find(const struct object *object, uint32_t index)
{
    return *find_link(object, index);
}

void cache_add(struct frame *frame, struct object *object, uint32_t index)
{
    struct frame **link = find_link(object, index);

    ASSERT(!*link && !frame->object && !frame->slot.number);
    frame->object = object;
    frame->index = index;
    frame->cache_next = NULL;
    *link = frame;
    if (object)
        list_push_back(&object->frames, &frame->link);
    else
        list_push_front(&swap_cache_frames, &frame->link);
}

void cache_remove(struct frame *frame)
{
    if (!frame->object && !frame->slot.number)
        return;
    if (!frame->object)
        slot_put(frame->slot);
    list_remove(&frame->link);
    *find_link(frame->object, frame->index) = frame->cache_next;
    frame->object = NULL;
    frame->slot = NO_SLOT;
}

struct frame *cache_find_for(const struct region *region, vaddr_t address, pte_t entry)
{
    if (pte_is_swapped(entry))
        return swap_cache_find(pte_slot(entry));
    return region->object ? object_find(region->object, region_index(region, address)) : NULL;
}
