/*
 * The reverse map, from a frame to each page table entry that names it. Nothing here sleeps.
 *
 * An entry has a `struct mapping` in its frame's list exactly while it is present or hidden, and
 * counts in its space's `resident`. Whatever takes a right or a bit from such an entry goes through
 * here, which flushes the TLB; only fork and object_store do it themselves. Adding needs no flush.
 *
 * Adding or removing an entry costs the same however many users its frame has (back_links.h).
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

struct mapping {
    struct space *space;
    vaddr_t address;
    pte_t *entry;
    struct mapping *next;
};

#define MAPPING_FOR_EACH(item, frame)                                                              \
    for (struct mapping *item = (frame)->mappings; item; item = item->next)

/*
 * Make an entry name this frame, and let go of the slot or the other frame that it may name.
 * `flags` is PTE_PRESENT or PTE_HIDDEN, perhaps with PTE_WRITABLE. It keeps `peak_resident` too.
 * False when out of kernel memory, and then nothing has changed.
 */
bool mapping_add(struct frame *frame, struct space *space, vaddr_t address, pte_t *entry,
                 pte_t flags);

/* Empty an entry, and let go of the frame or the slot that it names. That may free a frame. */
void mapping_remove(struct space *space, vaddr_t address, pte_t *entry);

/* Make an entry not present. It keeps its frame, rights and lock, so its next fault is cheap. */
void mapping_hide(struct space *space, vaddr_t address, pte_t *entry);

/* Make the next store through this entry fault. */
void mapping_forbid_writes(struct space *space, vaddr_t address, pte_t *entry);

/* For mlock: a locked entry holds its frame, until it is unlocked or loses the frame. */
void mapping_set_locked(pte_t *entry, bool locked);

extern uint32_t mappings_locked; /* entries, in all spaces */

/* Move an entry's accessed bit into its frame, where the policy will still find it. */
void mapping_collect_accessed(struct space *space, vaddr_t address, pte_t *entry);

/* Hide all of a frame's entries. Its own accessed and dirty flags are then the whole truth. */
void frame_hide(struct frame *frame);

/*
 * Take the frame away from all its entries. Each then names its slot, with a reference, or if it
 * has none becomes empty. The frame is the caller's to free.
 */
void frame_unmap(struct frame *frame);

/* Count the page as clean from now on, because a write of it is about to start. */
void frame_clear_dirty(struct frame *frame);

/*
 * Whether a private page has one user, who may therefore write to it without a copy. An entry that
 * names its slot is a user too. A page of an object is never exclusive.
 */
bool frame_is_exclusive(const struct frame *frame);
