#include "kernel/fs/unsynced.h"

#include "mm/alloc/heap.h"
#include "mm/cache.h"
#include "mm/mapping.h"

#define WORD_BITS   32
#define SLICE_WORDS 60 /* so that a slice fits in 256 bytes */
#define SLICE_PAGES (SLICE_WORDS * WORD_BITS)
#define NO_PAGE     UINT32_MAX

/* To look at so few pages costs less than the faults that would bring them back into the set. */
#define SHORT_RANGE 32

/* A bit for each page from `first` on. */
struct slice {
    struct slice *next;
    uint32_t first;
    uint32_t count; /* of the bits that are set */
    uint32_t words[SLICE_WORDS];
};

/* The pointer that leads to this page's slice, or to where that would be. */
static struct slice **find_link(struct unsynced *set, uint32_t index)
{
    struct slice **link = &set->slices;

    while (*link && (*link)->first + SLICE_PAGES <= index)
        link = &(*link)->next;
    return link;
}

static uint32_t *word_of(struct slice *slice, uint32_t index)
{
    return &slice->words[(index - slice->first) / WORD_BITS];
}

static uint32_t bit_of(uint32_t index)
{
    return 1u << index % WORD_BITS;
}

void unsynced_add(struct unsynced *set, uint32_t index)
{
    struct slice **link = find_link(set, index);

    if (!*link || (*link)->first > index) {
        struct slice *slice = heap_alloc(sizeof(*slice));

        if (!slice) {
            set->incomplete = true;
            return;
        }
        slice->next = *link;
        slice->first = index - index % SLICE_PAGES;
        *link = slice;
    }
    (*link)->count += !(*word_of(*link, index) & bit_of(index));
    *word_of(*link, index) |= bit_of(index);
}

static void drop_slice(struct slice **link)
{
    struct slice *slice = *link;

    *link = slice->next;
    heap_free(slice);
}

void unsynced_clear(struct unsynced *set)
{
    while (set->slices)
        drop_slice(&set->slices);
    set->incomplete = false;
}

/* The first page in the set from `index` on, or NO_PAGE. */
static uint32_t next_page(struct unsynced *set, uint32_t index)
{
    for (struct slice *slice = *find_link(set, index); slice; slice = slice->next) {
        for (index = MAX(index, slice->first); index < slice->first + SLICE_PAGES;) {
            uint32_t bits = *word_of(slice, index) >> index % WORD_BITS;

            if (bits)
                return index + __builtin_ctz(bits);
            index += WORD_BITS - index % WORD_BITS;
        }
    }
    return NO_PAGE;
}

/* Another sync may have taken it out while we slept, and a store may have made it dirty again. */
static void remove_if_clean(struct unsynced *set, struct object *object, uint32_t index)
{
    struct frame *frame = object_find(object, index);
    struct slice **link = find_link(set, index);

    if (!*link || next_page(set, index) != index)
        return;
    if (frame) {
        if (frame_is_kept(frame) || frame_dirty(frame))
            return;
        frame->has_room = false;
        SHARER_FOR_EACH(sharer, frame)
            mapping_forbid_writes(sharer.space, sharer.address, sharer.entry);
    }
    *word_of(*link, index) &= ~bit_of(index);
    if (--(*link)->count == 0)
        drop_slice(link);
}

int unsynced_write(struct unsynced *set, struct object *object, uint32_t first, uint32_t end)
{
    if (set->incomplete || MIN(end, object_pages(object)) <= first + SHORT_RANGE)
        return object_sync(object, first, end);

    /* Neighbours go together, so that they can share a request. An error is kept for the end. */
    for (uint32_t index = first; (index = next_page(set, index)) < end;) {
        uint32_t run_end = index + 1;

        while (run_end < end && next_page(set, run_end) == run_end)
            run_end++;
        object->write_error = object_sync(object, index, run_end);
        for (; index < run_end; index++)
            remove_if_clean(set, object, index);
    }
    return object_sync(object, end, end);
}
