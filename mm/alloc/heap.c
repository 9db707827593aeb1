/* Small objects are cut from slabs: pages that each hold objects of one size, a power of two. */
#include "mm/alloc/heap.h"

#include "kernel/lib/event.h"
#include "mm/alloc/physical.h"
#include "mm/frame.h"

#define SMALLEST 16u
#define CLASSES  7
#define LARGEST  (SMALLEST << (CLASSES - 1))

struct free_object {
    struct free_object *next;
};

/* At the start of its page, so no small object is page-aligned. */
struct slab {
    struct list link; /* among the slabs of its size with room */
    struct free_object *free;
    uint16_t size_class;
    uint16_t used;
};

static struct list slabs_with_room[CLASSES];
static size_t bytes_in_use;

static void *take_page(void)
{
    struct frame *frame = physical_take_for_kernel();

    return frame ? frame_bytes(frame) : NULL;
}

static void give_back_page(void *page)
{
    physical_give_back(frame_at(kernel_to_physical(page)));
}

static void push_free(struct slab *slab, void *memory)
{
    struct free_object *object = memory;

    if (!slab->free)
        list_push_front(&slabs_with_room[slab->size_class], &slab->link);
    object->next = slab->free;
    slab->free = object;
}

static bool add_slab(uint16_t size_class)
{
    struct slab *slab = take_page();
    size_t size = SMALLEST << size_class;

    if (!slab)
        return false;
    *slab = (struct slab){.size_class = size_class};
    for (size_t offset = sizeof(*slab); offset + size <= PAGE_SIZE; offset += size)
        push_free(slab, (char *)slab + offset);
    return true;
}

static void *alloc_small(size_t size)
{
    uint16_t size_class = 0;

    while (SMALLEST << size_class < size)
        size_class++;
    if (list_empty(&slabs_with_room[size_class]) && !add_slab(size_class))
        return NULL;

    struct slab *slab = CONTAINER_OF(slabs_with_room[size_class].next, struct slab, link);
    struct free_object *object = slab->free;

    slab->free = object->next;
    slab->used++;
    if (!slab->free)
        list_remove(&slab->link);
    bytes_in_use += SMALLEST << size_class;
    for (size_t word = 0; word * sizeof(uint32_t) < size; word++) /* a call would cost more */
        ((volatile uint32_t *)object)[word] = 0;
    return object;
}

static void free_small(void *object)
{
    struct slab *slab = (struct slab *)page_floor((vaddr_t)object);

    ASSERT(slab->used > 0);
    bytes_in_use -= SMALLEST << slab->size_class;
    NOTIFY(memory_freeing, object, SMALLEST << slab->size_class);
    push_free(slab, object);
    if (--slab->used == 0) {
        list_remove(&slab->link);
        give_back_page(slab);
    }
}

void heap_init(void)
{
    for (int size_class = 0; size_class < CLASSES; size_class++)
        list_init(&slabs_with_room[size_class]);
}

void *heap_alloc(size_t size)
{
    bool fails = false;

    ASSERT(size <= PAGE_SIZE);
    NOTIFY(allocating, __builtin_return_address(0), &fails);
    if (fails)
        return NULL;
    if (size <= LARGEST)
        return alloc_small(size);

    void *page = take_page();

    if (page) {
        page_zero(page);
        bytes_in_use += PAGE_SIZE;
    }
    return page;
}

void heap_free(void *object)
{
    if (page_offset((vaddr_t)object) != 0) {
        free_small(object);
    } else if (object) {
        bytes_in_use -= PAGE_SIZE;
        give_back_page(object);
    }
}

size_t heap_in_use(void)
{
    return bytes_in_use;
}
