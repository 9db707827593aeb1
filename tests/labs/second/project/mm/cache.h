/*
 * Finding a resident page by its name. Nothing here sleeps, allocates after boot, or frees a frame.
 *
 * In the page cache a page's name is its object and index, and in the swap cache its slot. A name
 * has at most one frame, and a frame at most one name, which is in its `object` and `index` (or
 * `slot`). An object's frames are also on its list `frames`, by their `link`.
 *
 * A page enters before its I/O starts, so that it is never read twice: whoever finds it in transit
 * waits. It stays until its frame is freed, unless its I/O fails or its name goes stale first.
 */
#pragma once

#include "mm/frame.h"
#include "mm/object.h"
#include "mm/region.h"

/* Before physical_open. */
void cache_init(uint32_t ram_pages);

/* The frame that holds this page, perhaps still in transit, or NULL. */
struct frame *object_find(const struct object *object, uint32_t index);

/* Give a frame with no name one that no frame has. */
void cache_add(struct frame *frame, struct object *object, uint32_t index);

/* Take a frame's name away, if it has one. A slot that no entry names is then free. */
void cache_remove(struct frame *frame);

/* The frame, perhaps in transit, that either cache has for an entry which names none. Or NULL. */
struct frame *cache_find_for(const struct region *region, vaddr_t address, pte_t entry);

/* The swap cache's frame for this slot, perhaps still in transit, or NULL. */
struct frame *cache_find_slot(slot_t slot);

/*
 * cache_add for the swap cache, which takes over one of the caller's references to the slot. The
 * frame's `link` is left for swap.c, and cache_remove takes it off any list.
 */
void cache_add_slot(struct frame *frame, slot_t slot);
