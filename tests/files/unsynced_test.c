/* kernel/fs/unsynced.c on the host: a sync visits each changed page of its range, and no other. */
#include "kernel/fs/unsynced.h"
#include "mm/alloc/heap.h"
#include "mm/cache.h"
#include "mm/mapping.h"

#include <stdio.h>
#include <stdlib.h>

#define PAGES 500000

static bool changed[PAGES];
static uint32_t visits;

void panic(const char *format, ...)
{
    fprintf(stderr, "%s\n", format);
    abort();
}

void *heap_alloc(size_t size)
{
    return calloc(1, size);
}

void heap_free(void *object)
{
    free(object);
}

/* Every page has been evicted by the time that it is looked for. */
struct frame *object_find(UNUSED const struct object *object, UNUSED uint32_t index)
{
    return NULL;
}

bool frame_dirty(UNUSED const struct frame *frame)
{
    abort();
}

bool frame_next_sharer(UNUSED const struct frame *frame, UNUSED struct sharer *sharer)
{
    abort();
}

void mapping_forbid_writes(UNUSED struct space *space, UNUSED vaddr_t address, UNUSED pte_t *entry)
{
    abort();
}

int object_sync(UNUSED struct object *object, uint32_t first, uint32_t end)
{
    for (uint32_t index = first; index < end; index++, visits++)
        changed[index] = false;
    return 0;
}

int main(void)
{
    struct object file = {.size = PAGES * PAGE_SIZE};
    struct unsynced set = {0};

    for (int round = 0; round < 200; round++) {
        for (int runs = rand() % 20; runs > 0; runs--) {
            uint32_t index = rand() % PAGES, end = index + 1 + rand() % (round % 8 ? 3 : 5000);

            for (; index < MIN(end, PAGES); index++) {
                unsynced_add(&set, index);
                changed[index] = true;
            }
        }
        uint32_t first = rand() % (PAGES / 2), end = first + 100 + rand() % (PAGES / 2 - 100);
        uint32_t expected = 0;

        for (uint32_t index = first; index < end; index++)
            expected += changed[index];
        visits = 0;
        ASSERT(unsynced_write(&set, &file, first, end) == 0 && visits == expected);
        for (uint32_t index = first; index < end; index++)
            ASSERT(!changed[index]);
    }
    unsynced_clear(&set);
    return 0;
}
