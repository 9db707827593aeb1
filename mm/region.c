#include "mm/region.h"

#include "kernel/abi/errors.h"
#include "mm/alloc/heap.h"
#include "mm/object.h"

void regions_init(struct regions *regions)
{
    *regions = (struct regions){.list = LIST_INIT(regions->list)};
}

/* NULL for the head of the list. */
static struct region *region_of(struct regions *regions, struct list *link)
{
    return link == &regions->list ? NULL : CONTAINER_OF(link, struct region, link);
}

/* Faults come in runs, so the search starts from the last answer. */
static struct region *first_ending_above(struct regions *regions, vaddr_t address)
{
    struct region *region = regions->last_found;

    if (!region || region->start > address)
        region = region_of(regions, regions->list.next);
    for (; region && region->end <= address; region = region_of(regions, region->link.next))
        regions->last_found = region;
    if (region && region->start <= address)
        regions->last_found = region;
    return region;
}

struct region *region_find(struct regions *regions, vaddr_t address)
{
    struct region *region = first_ending_above(regions, address);

    return region && region->start <= address ? region : NULL;
}

struct region *region_first_in(struct regions *regions, vaddr_t start, vaddr_t end)
{
    struct region *region = first_ending_above(regions, start);

    return region && start < end && region->start < end ? region : NULL;
}

bool regions_cover(struct regions *regions, vaddr_t start, vaddr_t end)
{
    for (const struct region *region; start < end; start = region->end) {
        region = region_find(regions, start);
        if (!region)
            return false;
    }
    return true;
}

vaddr_t regions_find_gap(struct regions *regions, uint32_t size)
{
    vaddr_t top = USER_MMAP_END;

    for (struct list *link = regions->list.previous;; link = link->previous) {
        const struct region *below = region_of(regions, link);
        vaddr_t bottom = below ? below->end : USER_START;

        if (bottom <= top && top - bottom >= size)
            return top - size;
        if (!below)
            return 0;
        top = MIN(top, below->start);
    }
}

/* The stack must always be able to grow, and is too small to be cut into many regions. */
static struct region *insert_copy(struct regions *regions, const struct region *model,
                                  struct list *before)
{
    bool allowed = regions->count < REGIONS_MAX || model->kind == REGION_STACK;
    struct region *region = allowed ? heap_alloc(sizeof(*region)) : NULL;

    if (!region)
        return NULL;
    *region = *model;
    if (region->object)
        object_get(region->object);
    list_insert_before(before, &region->link);
    regions->count++;
    return region;
}

int regions_add(struct regions *regions, const struct region *model)
{
    struct region *above = first_ending_above(regions, model->start);

    ASSERT(model->start < model->end && (!above || above->start >= model->end));
    if (!insert_copy(regions, model, above ? &above->link : &regions->list))
        return -ENOMEM;
    regions_merge(regions, model->start, model->end);
    return 0;
}

static int split_at(struct regions *regions, vaddr_t address)
{
    struct region *lower = region_find(regions, address);

    if (!lower || lower->start == address)
        return 0;

    struct region *upper = insert_copy(regions, lower, lower->link.next);

    if (!upper)
        return -ENOMEM;
    upper->first_index = region_index(lower, address);
    upper->start = lower->end = address;
    return 0;
}

int regions_isolate(struct regions *regions, vaddr_t start, vaddr_t end)
{
    int error = split_at(regions, start);

    return error < 0 ? error : split_at(regions, end);
}

static bool can_merge(const struct region *lower, const struct region *upper)
{
    return lower->end == upper->start && lower->kind == upper->kind &&
           lower->protection == upper->protection && lower->advice == upper->advice &&
           lower->shared == upper->shared && lower->locked == upper->locked &&
           lower->never_writable == upper->never_writable && lower->pool == upper->pool &&
           lower->zeros_from == upper->zeros_from && lower->object == upper->object &&
           (!lower->object || region_index(lower, lower->end) == upper->first_index);
}

/* The lower region keeps the object alive, so removing the upper one does not sleep. */
void regions_merge(struct regions *regions, vaddr_t start, vaddr_t end)
{
    struct region *lower = first_ending_above(regions, start > 0 ? start - 1 : 0);

    while (lower && lower->end <= end) {
        struct region *upper = region_of(regions, lower->link.next);

        if (upper && can_merge(lower, upper)) {
            lower->end = upper->end;
            region_remove(regions, upper);
        } else {
            lower = upper;
        }
    }
}

void region_remove(struct regions *regions, struct region *region)
{
    struct object *object = region->object;

    regions->last_found = region_of(regions, region->link.previous);
    regions->count--;
    list_remove(&region->link);
    heap_free(region);
    if (object)
        object_put(object);
}
