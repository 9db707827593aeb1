#include "mm/anonymous.h"

#include "kernel/abi/errors.h"
#include "mm/alloc/heap.h"
#include "mm/swap.h"

#define SLOTS_PER_TABLE (PAGE_SIZE / sizeof(slot_t))

struct anonymous {
    struct object object;
    uint32_t pages_in_use;
    uint32_t table_count;
    slot_t *tables[]; /* each made when one of its pages is first written */
};

uint32_t anonymous_slots;

static struct anonymous *anonymous_of(const struct object *object)
{
    return CONTAINER_OF(object, struct anonymous, object);
}

static slot_t *slot_of(const struct object *object, uint32_t index)
{
    slot_t *table = anonymous_of(object)->tables[index / SLOTS_PER_TABLE];

    return table ? &table[index % SLOTS_PER_TABLE] : NULL;
}

static bool is_hole(const struct object *object, uint32_t index)
{
    return !slot_of(object, index) || !slot_of(object, index)->number;
}

static int read_pages(struct object *object, uint32_t index, void *const pages[], uint32_t count)
{
    ASSERT(count == 1);
    return swap_read(*slot_of(object, index), pages, 1);
}

static bool take_slot(slot_t *slot)
{
    if (!swap_has_room())
        return false;
    anonymous_slots += slots_alloc(1, slot);
    return true;
}

static void drop_slot(slot_t *slot)
{
    slot_put(*slot);
    *slot = NO_SLOT;
    anonymous_slots--;
}

/* Nothing else names the page's slot, so a new version can overwrite the old. */
static int write_page(slot_t *slot, void *page)
{
    if (!slot->number && !take_slot(slot))
        return -ENOSPC;

    int error = swap_write(*slot, &page, 1);

    if (error < 0)
        drop_slot(slot);
    return error;
}

static int write_pages(struct object *object, uint32_t index, void *const pages[], uint32_t count)
{
    int error = 0;

    for (uint32_t i = 0; i < count && error == 0; i++)
        error = write_page(slot_of(object, index + i), pages[i]);
    return error;
}

/* Only the table is made now, so that eviction needs no memory. The slot can wait. */
static int reserve_page(struct object *object, uint32_t index)
{
    slot_t **table = &anonymous_of(object)->tables[index / SLOTS_PER_TABLE];

    if (!*table)
        *table = heap_alloc(PAGE_SIZE);
    if (!*table)
        return -ENOMEM;
    anonymous_of(object)->pages_in_use += is_hole(object, index);
    return 0;
}

static void release(struct object *object)
{
    struct anonymous *anonymous = anonymous_of(object);

    object_truncate(object, 0);
    for (uint32_t i = 0; i < anonymous->table_count; i++) {
        slot_t *table = anonymous->tables[i];

        for (size_t j = 0; table && j < SLOTS_PER_TABLE; j++)
            if (table[j].number)
                drop_slot(&table[j]);
        heap_free(table);
    }
    heap_free(anonymous);
    frames_changed();
}

static const struct object_ops anonymous_ops = {
    .read_pages = read_pages,
    .write_pages = write_pages,
    .reserve_page = reserve_page,
    .is_hole = is_hole,
    .release = release,
};

struct object *anonymous_create(uint32_t size)
{
    uint32_t table_count = DIV_ROUND_UP(size / PAGE_SIZE, SLOTS_PER_TABLE);
    struct anonymous *anonymous = heap_alloc(sizeof(*anonymous) + table_count * sizeof(slot_t *));

    if (!anonymous)
        return NULL;
    object_init(&anonymous->object, &anonymous_ops, size);
    anonymous->object.anonymous = true;
    anonymous->table_count = table_count;
    return &anonymous->object;
}

uint32_t anonymous_pages_in_use(const struct object *object)
{
    return anonymous_of(object)->pages_in_use;
}
