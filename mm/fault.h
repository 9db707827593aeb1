/*
 * Page faults: making one address of the current process accessible.
 *
 * A fault is legal if a region holds the address, or the stack can grow to it, and allows the
 * access. It is resolved when the entry is present, and for a write also writable. The page then
 * has these bytes: its slot's if the entry named one, else its object's, else zeros. A private
 * region maps an object's own frame until its first write, and then a copy.
 *
 * An entry may be writable only if its region is, and besides, its frame `has_room` (in a shared
 * region) or frame_is_exclusive (in a private one). The frame that a fault maps is held until the
 * instruction has run (progress.h). No pin outlasts the fault. A fault that fails loses no page.
 *
 * A page of an object that `watches_stores` is mapped read-only at first, and again once it has
 * been written back. The fault of the next store moves the file's times.
 *
 * It counts page_faults, major_faults, zero_fills, cow_copies and transit_waits.
 */
#pragma once

#include "mm/space.h"

struct trap_frame;

/* Why the page cannot be used as it is. */
enum page_state {
    PAGE_UNTOUCHED, /* it has never been written, so it is zeros */
    PAGE_IN_OBJECT, /* in a file or a shared mapping, whose cache may have it */
    PAGE_IN_SWAP,
    PAGE_HIDDEN,    /* in a frame that is being evicted, or that was PROT_NONE */
    PAGE_READ_ONLY, /* in a frame that may not be written yet */
    PAGE_READY,
};

enum fault_result {
    FAULT_RESOLVED,
    FAULT_UNMAPPED,   /* SIGSEGV: no region holds the address */
    FAULT_FORBIDDEN,  /* SIGSEGV: the region does not allow the access */
    FAULT_PAST_END,   /* SIGBUS: the page lies wholly past the end of its file */
    FAULT_UNREADABLE, /* SIGBUS: the disk failed */
    FAULT_DISK_FULL,  /* SIGBUS: the file has no room for the page */
    FAULT_KILLED,     /* the process was killed meanwhile, perhaps for lack of memory */

    /* Only inside fault.c. */
    FAULT_AGAIN, /* something has changed: look again */
    FAULT_LEGAL, /* the region allows the access: go on */
    FAULT_NO_KERNEL_MEMORY,
};

struct fault {
    /* The question. */
    struct space *space;
    vaddr_t address;
    enum access access;
    const struct trap_frame *registers; /* of the instruction that asks, if one does */

    /* What has been found out so far. */
    struct region *region;
    pte_t *entry;
    enum page_state state;
    bool major; /* it has waited for the page to be read */

    enum fault_result result; /* once handle_page_fault has it */
};

/* From kernel/trap.c, for a #PF in a process's code, or in a copy to or from it. May sleep. */
void handle_page_fault(struct trap_frame *registers);

/*
 * Make the address accessible, or say why it cannot be. The caller has filled in the question, and
 * has a turn (progress.h). It lets the fast paths in (fast_paths.h). May sleep.
 */
enum fault_result fault_resolve(struct fault *fault);

/* The same for a page that no instruction has asked for, such as one to be locked. May sleep. */
enum fault_result fault_populate(vaddr_t address, enum access access);

/*
 * Map a resident page, with the rights and the lock that its region gives. False when out of kernel
 * memory. Does not sleep.
 */
bool fault_map_frame(struct space *space, const struct region *region, vaddr_t address,
                     pte_t *entry, struct frame *frame);

/* Whether the page is part file and part bss, so that even a reader needs a private copy. */
static inline bool page_is_partly_zeros(const struct region *region, vaddr_t address)
{
    return page_offset(region->zeros_from) && page_floor(region->zeros_from) == page_floor(address);
}
