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

static struct region *region_at(struct tree *node)
{
    return node ? CONTAINER_OF(node, struct region, node) : NULL;
}

/* Faults come in runs, so the last answer is tried first. */
static struct region *first_ending_above(struct regions *regions, vaddr_t address)
{
    struct region *region = regions->last_found;

    if (!region || address < region->start || address >= region->end)
        region = address < USER_END ? region_at(tree_first_from(regions->tree, address + 1)) : NULL;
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

/* Where the gap below a region ends, as far as mmap may use it. NULL is above all regions. */
static vaddr_t gap_top(const struct region *above)
{
    return above ? MIN(above->start, USER_MMAP_END) : USER_MMAP_END;
}

static uint32_t gap_below(struct regions *regions, struct list *link)
{
    const struct region *below = region_of(regions, link->previous);
    vaddr_t bottom = below ? below->end : USER_START;

    return MAX(gap_top(region_of(regions, link)), bottom) - bottom;
}

vaddr_t regions_find_gap(struct regions *regions, uint32_t size)
{
    if (gap_below(regions, &regions->list) >= size)
        return USER_MMAP_END - size;

    const struct region *above = region_at(tree_last_weighing(regions->tree, size));

    return above ? gap_top(above) - size : 0;
}

static void enter_tree(struct regions *regions, struct region *region)
{
    region->node.key = region->end;
    region->node.weight = gap_below(regions, &region->link);
    tree_insert(&regions->tree, &region->node);
}

/* Call after a change to a region's end, or to the gap below it. Accepts NULL. */
static void update_tree(struct regions *regions, struct region *region)
{
    if (!region)
        return;
    tree_remove(&regions->tree, &region->node);
    enter_tree(regions, region);
}

/* The stack must always be able to grow, and is too small to be cut into many regions. */
static struct region *new_region(struct regions *regions, const struct region *model,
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

/* The region is in the list, over addresses that were free. */
static void settle(struct regions *regions, struct region *region)
{
    regions->pages += region_pages(region);
    regions->peak_pages = MAX(regions->peak_pages, regions->pages);
    enter_tree(regions, region);
    update_tree(regions, region_of(regions, region->link.next));
    regions_merge(regions, region->start, region->end);
}

static void take_out(struct regions *regions, struct region *region)
{
    struct region *above = region_of(regions, region->link.next);

    regions->last_found = NULL;
    regions->pages -= region_pages(region);
    list_remove(&region->link);
    tree_remove(&regions->tree, &region->node);
    update_tree(regions, above);
}

WEAK bool regions_allow_stack(UNUSED const struct regions *regions,
                              UNUSED const struct region *growth)
{
    return true;
}

int regions_add(struct regions *regions, const struct region *model)
{
    struct region *above = first_ending_above(regions, model->start);

    ASSERT(model->start < model->end && (!above || above->start >= model->end));
    if (model->kind == REGION_STACK && !regions_allow_stack(regions, model))
        return -EFAULT;

    struct region *region = new_region(regions, model, above ? &above->link : &regions->list);

    if (!region)
        return -ENOMEM;
    settle(regions, region);
    return 0;
}

void region_replace(struct regions *regions, struct region *region, const struct region *model)
{
    take_out(regions, region);

    struct region *above = first_ending_above(regions, model->start);

    *region = *model;
    list_insert_before(above ? &above->link : &regions->list, &region->link);
    settle(regions, region);
}

static int split_at(struct regions *regions, vaddr_t address)
{
    struct region *lower = region_find(regions, address);

    if (!lower || lower->start == address)
        return 0;

    struct region *upper = new_region(regions, lower, lower->link.next);

    if (!upper)
        return -ENOMEM;
    upper->first_index = region_index(lower, address);
    upper->start = lower->end = address;
    update_tree(regions, lower);
    enter_tree(regions, upper);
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
            lower->end = upper->start = upper->end;
            region_remove(regions, upper);
            update_tree(regions, lower);
        } else {
            lower = upper;
        }
    }
}

void region_remove(struct regions *regions, struct region *region)
{
    struct object *object = region->object;

    take_out(regions, region);
    regions->count--;
    heap_free(region);
    if (object)
        object_put(object);
}
