#include "mm/space.h"

#include "kernel/abi/errors.h"
#include "kernel/lib/event.h"
#include "kernel/proc/current.h"
#include "mm/alloc/heap.h"
#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/reserve.h"

int32_t pages_locked;

struct space *space_create(struct object *program)
{
    static uint32_t last_id;
    struct space *space = heap_alloc(sizeof(*space));
    struct page_directory *directory = space ? pagetable_create() : NULL;

    if (!directory) {
        heap_free(space);
        return NULL;
    }
    space->id = ++last_id;
    space->directory = directory;
    regions_init(&space->regions);
    space->pool = pool_for_space(&space->own_pool);
    space->program = program;
    object_get(program);
    program->programs++;
    return space;
}

struct space *space_create_child(const struct space *parent)
{
    struct space *child = space_create(parent->program);

    if (!child)
        return NULL;
    child->heap_start = parent->heap_start;
    child->brk = parent->brk;
    child->arguments_start = parent->arguments_start;
    child->environment_start = parent->environment_start;
    child->environment_end = parent->environment_end;
    child->virtual_time = parent->virtual_time;
    return child;
}

uint32_t space_locked_pages(struct space *space, vaddr_t start, vaddr_t end)
{
    uint32_t pages = 0;

    REGION_FOR_EACH(region, &space->regions, start, end) {
        if (region->locked)
            pages += (MIN(end, region->end) - MAX(start, region->start)) / PAGE_SIZE;
    }
    return pages;
}

static void remove_regions(struct space *space, vaddr_t start, vaddr_t end)
{
    pages_locked -= (int32_t)space_locked_pages(space, start, end);
    for (struct region *region; (region = region_first_in(&space->regions, start, end));)
        region_remove(&space->regions, region);
}

/* The memory goes first and without a sleep, since others may be waiting for it. */
void space_destroy(struct space *space)
{
    NOTIFY(space_destroying, space);
    space_drop_pages(space, 0, USER_END);
    pagetable_destroy(space->directory);
    if (space->pool == &space->own_pool)
        pool_close(space->pool);
    frames_changed();

    remove_regions(space, 0, USER_END);
    space->program->programs--;
    object_put(space->program);
    heap_free(space);
}

void space_activate(const struct space *space)
{
    pagetable_activate(space->directory);
}

void space_drop_pages(struct space *space, vaddr_t start, vaddr_t end)
{
    REGION_FOR_EACH(region, &space->regions, start, end) {
        ENTRY_FOR_EACH(entry, address, space, MAX(start, region->start), MIN(end, region->end))
            mapping_remove(space, address, entry);
    }
}

int space_unmap(struct space *space, vaddr_t start, vaddr_t end)
{
    int error = regions_isolate(&space->regions, start, end);

    if (error < 0)
        return error;
    space_drop_pages(space, start, end);
    if (region_first_in(&space->regions, start, end))
        pagetable_trim(space->directory, start, end);
    remove_regions(space, start, end);
    return 0;
}

int space_map(struct space *space, const struct region *model)
{
    int32_t locked = model->locked ? (int32_t)region_pages(model) : 0;

    pages_locked += locked; /* before any sleep, while the caller's check of the limit holds */

    int error = space_unmap(space, model->start, model->end);

    if (error == 0) {
        reclaim_for_kernel(0);
        error = regions_add(&space->regions, model);
    }
    if (error < 0)
        pages_locked -= locked;
    return error;
}

static void drop_region_pages_from(struct space *space, const struct region *region, uint32_t index)
{
    uint32_t kept = index > region->first_index ? index - region->first_index : 0;

    if (kept < region_pages(region))
        space_drop_pages(space, region->start + kept * PAGE_SIZE, region->end);
}

void spaces_drop_object_pages(const struct object *object, uint32_t first_index)
{
    PROCESS_FOR_EACH(process) {
        struct space *space = process_space(process);

        if (!space)
            continue;
        REGION_FOR_EACH(region, &space->regions, 0, USER_END) {
            if (region->object == object)
                drop_region_pages_from(space, region, first_index);
        }
    }
}

/* As on Linux, any touch within the limit grows it, however far below the stack pointer. */
int space_grow_stack(struct space *space, vaddr_t address)
{
    /* Lab: faults */
    const struct region *stack = region_first_in(&space->regions, address, USER_END);

    if (!stack || stack->kind != REGION_STACK || address < USER_END - USER_STACK_LIMIT)
        return -EFAULT;

    struct region growth = {
        .start = page_floor(address),
        .end = stack->start,
        .kind = REGION_STACK,
        .protection = stack->protection,
    };

    return regions_add(&space->regions, &growth);
}
