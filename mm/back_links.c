#include "mm/back_links.h"

#include "mm/alloc/heap.h"

/* So many mappings at the front of a list need no back link. */
#define SHORT_SEARCH 8

uint32_t back_link_pages;

static struct frame *table_frame(const pte_t *entry)
{
    return frame_at(kernel_to_physical(entry));
}

static uint32_t place_in_table(const pte_t *entry)
{
    return page_offset((vaddr_t)entry) / sizeof(*entry);
}

struct mapping *back_link(const pte_t *entry)
{
    const struct frame *table = table_frame(entry);

    return table->back_link_count > 0 ? table->back_links[place_in_table(entry)] : NULL;
}

/* The link goes to the mapping that has just been pushed too far back. */
void back_links_after_push(const struct frame *frame)
{
    struct mapping *before = frame->mappings;

    for (int place = 1; place < SHORT_SEARCH && before->next; place++)
        before = before->next;
    if (!before->next || back_link(before->next->entry))
        return;

    struct frame *table = table_frame(before->next->entry);

    if (table->back_link_count == 0)
        table->back_links = heap_alloc(PAGE_SIZE);
    if (!table->back_links)
        return;
    table->back_links[place_in_table(before->next->entry)] = before;
    back_link_pages += table->back_link_count++ == 0;
}

/* Change a link that exists, or with NULL drop it. */
static void replace(const pte_t *entry, struct mapping *before)
{
    struct frame *table = table_frame(entry);

    if (!back_link(entry))
        return;
    table->back_links[place_in_table(entry)] = before;
    if (!before && --table->back_link_count == 0) {
        heap_free(table->back_links);
        back_link_pages--;
    }
}

/* If this one has no link it is near the front, and so will the next be. */
void back_links_before_removal(const struct mapping *mapping)
{
    if (mapping->next)
        replace(mapping->next->entry, back_link(mapping->entry));
    replace(mapping->entry, NULL);
}

void back_link_drop(const pte_t *entry)
{
    replace(entry, NULL);
}
