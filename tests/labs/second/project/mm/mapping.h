/*
 * The reverse map, from a frame to each page table entry that names it. Nothing here sleeps.
 *
 * An entry is in its frame's reverse map exactly while it is present or hidden, and then counts in
 * its space's `resident` and `peak_resident`. Whatever takes a right or a bit from such an entry
 * flushes the TLB. Adding needs no flush.
 *
 * The processor sets accessed and dirty in whichever entry it has used. So a page is accessed, or
 * dirty, if its frame's flag or any entry's bit says so, and a bit that leaves an entry moves into
 * the frame. A cleared accessed bit leaves PTE_USED behind, even on an entry that comes to name a
 * slot. Only kernel/proc/working_set.c reads that.
 * frame_accessed, frame_dirty and frame_test_and_clear_accessed (policy/policy.h) are defined here.
 */
#pragma once

#include "mm/frame.h"

struct space;

/* One of the entries that name a frame. */
struct sharer {
    struct space *space;
    vaddr_t address; /* page-aligned */
    pte_t *entry;
    const void *cursor; /* for frame_next_sharer alone */
};

/* Make it the frame's next one, in any order, or the first if it is all zeros. False after the
 * last. */
bool frame_next_sharer(const struct frame *frame, struct sharer *sharer);

/* The body must not add or remove any. */
#define SHARER_FOR_EACH(item, frame)                                                               \
    for (struct sharer item = {0}; frame_next_sharer(frame, &(item));)

static inline bool frame_is_mapped(const struct frame *frame)
{
    return frame_next_sharer(frame, &(struct sharer){0});
}

/* How many of its entries have this bit. All of them have PTE_USER. */
static inline uint32_t frame_entries_with(const struct frame *frame, pte_t bit)
{
    uint32_t count = 0;

    SHARER_FOR_EACH(sharer, frame)
        count += (*sharer.entry & bit) != 0;
    return count;
}

/* Empty an entry, and let go of the frame or the slot that it names. That may free a frame. */
void mapping_remove(struct space *space, vaddr_t address, pte_t *entry);

/* Move an entry, in any state and with all its bits, to an empty one whose table exists. */
void mapping_move(struct space *space, vaddr_t from, vaddr_t to);

/*
 * Make an entry that names a frame not present, if it is. It keeps its frame, rights and lock, so
 * its next fault is cheap.
 */
void mapping_hide(struct space *space, vaddr_t address, pte_t *entry);

/* Make the next store through this entry, which names a frame, fault. */
void mapping_forbid_writes(struct space *space, vaddr_t address, pte_t *entry);

/*
 * For mlock: an entry with PTE_LOCKED holds its frame, until it is unlocked or loses the frame. Any
 * entry may be unlocked, and one that names a frame locked, also if it is so already.
 */
void mapping_set_locked(pte_t *entry, bool locked);

extern uint32_t mappings_locked; /* entries, in all spaces */

/* Move an entry's accessed bit, if it has one, into its frame, where the policy will still find it.
 */
void mapping_collect_accessed(struct space *space, vaddr_t address, pte_t *entry);

/*
 * Take the frame away from all its entries. Each then names its slot, with a reference, or if it
 * has none becomes empty. The frame is the caller's to free.
 */
void frame_unmap(struct frame *frame);

/*
 * Make an entry name this frame with `bits`, in place of any other frame or slot. It is unlocked.
 * False when out of memory, with nothing changed. A frame's first entry needs no memory.
 */
bool mapping_add(struct space *space, vaddr_t address, pte_t *entry, struct frame *frame,
                 pte_t bits);

/* Make an entry that names a frame present, and perhaps writable. It loses no right. */
void mapping_reveal(pte_t *entry, bool writable);

/* Clear the frame's dirty flag, and the dirty bit of each entry. */
void frame_clear_dirty(struct frame *frame);
