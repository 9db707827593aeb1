#include "mm/anonymous.h"

#include "kernel/abi/errors.h"
#include "mm/alloc/heap.h"
#include "mm/swap.h"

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

/* How many pages from `index` on have neighbouring slots, or all have none. At most `most`. */
static uint32_t run_length(const struct object *object, uint32_t index, uint32_t most)
{
    uint32_t first = slot_of(object, index)->number;
    uint32_t count = 1;

    while (count < most && slot_of(object, index + count)->number == (first ? first + count : 0))
        count++;
    return count;
}

/* The caller asks for no hole. */
static int read_pages(struct object *object, uint32_t index, void *const pages[], uint32_t count)
{
    int error = 0;

    for (uint32_t done = 0, run; done < count && error == 0; done += run) {
        run = run_length(object, index + done, count - done);
        error = swap_read(*slot_of(object, index + done), pages + done, run);
    }
    return error;
}

static void drop_slot(slot_t *slot)
{
    slot_put(*slot);
    *slot = NO_SLOT;
    anonymous_slots--;
}

static void drop_slots(struct object *object, uint32_t index, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (!is_hole(object, index + i))
            drop_slot(slot_of(object, index + i));
}

/* Give neighbouring slots to up to `count` pages that have none. Returns how many. */
static uint32_t take_slots(struct object *object, uint32_t index, uint32_t count)
{
    slot_t first;

    count = swap_has_room() ? slots_alloc(count, &first) : 0;
    for (uint32_t i = 0; i < count; i++)
        *slot_of(object, index + i) = (slot_t){first.number + i};
    anonymous_slots += count;
    return count;
}

/* Nothing else names a page's slot, so a new version can overwrite the old, or move at will. */
static int write_pages(struct object *object, uint32_t index, void *const pages[], uint32_t count)
{
    if (run_length(object, index, count) < count && swap_has_room() && slots_free() >= count)
        drop_slots(object, index, count); /* for new ones that lie together */
    for (uint32_t done = 0, run; done < count; done += run) {
        run = run_length(object, index + done, count - done);
        if (is_hole(object, index + done))
            run = take_slots(object, index + done, run);

        int error = run ? swap_write(*slot_of(object, index + done), pages + done, run) : -ENOSPC;

        if (error < 0) {
            drop_slots(object, index + done, run);
            return error;
        }
    }
    return 0;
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

void anonymous_trim(struct anonymous *anonymous)
{
    uint32_t end = object_pages(&anonymous->object);

    for (uint32_t i = end / SLOTS_PER_TABLE; i < anonymous->table_count; i++) {
        slot_t *table = anonymous->tables[i];
        uint32_t kept = end - MIN(end, i * SLOTS_PER_TABLE);

        for (size_t j = kept; table && j < SLOTS_PER_TABLE; j++)
            if (table[j].number)
                drop_slot(&table[j]);
        if (kept == 0) {
            heap_free(table);
            anonymous->tables[i] = NULL;
        }
    }
    frames_changed();
}

static void release(struct object *object)
{
    struct anonymous *anonymous = anonymous_of(object);

    object_truncate(object, 0);
    anonymous_trim(anonymous);
    heap_free(anonymous);
}

const struct object_ops anonymous_ops = {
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
    anonymous->tables = (slot_t **)(anonymous + 1);
    return &anonymous->object;
}

uint32_t anonymous_pages_in_use(const struct object *object)
{
    return anonymous_of(object)->pages_in_use;
}
