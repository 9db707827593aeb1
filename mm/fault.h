/*
 * Page faults: making one address of the current process accessible.
 *
 * A fault is legal if a region holds the address, or the stack can grow to it, and allows the
 * access. It is resolved when the entry is present, and for a write also writable. The page then
 * has these bytes: its slot's if the entry named one, else its object's, else zeros. A private
 * region maps an object's own frame until its first write, and then a copy.
 *
 * An entry may be writable only if its region is, and besides, in a shared region if its frame
 * `has_room` (object.h), and in a private one if no object and no other entry has the frame or its
 * slot. The entry is locked if its region is. The frame that a fault maps is held until the
 * instruction has run (progress.h), and no pin outlasts the fault.
 *
 * A page of an object that `watches_stores` is mapped read-only until a store faults, and again
 * once it has been written back. Each write fault in a shared region calls object_modified.
 *
 * A fault that fails loses no page. A lack of kernel memory is no failure: see reserve.h.
 *
 * It counts page_faults (at users' addresses) and major_faults, but not for fault_populate; also
 * zero_fills (of private pages), cow_copies (for writes), and each wait for a transit, however
 * often it is woken, in transit_waits.
 */
#pragma once

#include "mm/space.h"

struct trap_frame;

/* Private: why the page cannot be used as it is. */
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

    /* Private, to fault.c. */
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

    /* The answer. */
    struct region *region; /* that holds the address, if one does */
    bool major;            /* it has waited for a read of the page, even one that failed */
    enum fault_result result;

    /* Private: what else has been found out so far. */
    pte_t *entry;
    enum page_state state;
};

/*
 * From kernel/trap.c, for a #PF in a process's code, or in a copy to or from it. It works between
 * process_begin_fault and process_end_fault (current.h), and with a turn (progress.h). May sleep.
 */
void handle_page_fault(struct trap_frame *registers);

/*
 * Make the address accessible, or say why it cannot be, though no instruction has asked: it may be
 * about to be locked. It takes a turn and ends it, and is no page fault to the process. May sleep.
 */
enum fault_result fault_populate(vaddr_t address, enum access access);

/* Whether the page is part file and part bss, so that even a reader needs a private copy. */
static inline bool page_is_partly_zeros(const struct region *region, vaddr_t address)
{
    return page_offset(region->zeros_from) && page_floor(region->zeros_from) == page_floor(address);
}

/* The rest is private. */

/*
 * What those two share. The caller has filled in the question, and has a turn. It lets the fast
 * paths in (fast_paths.h). May sleep.
 */
enum fault_result fault_resolve(struct fault *fault);

/*
 * Map a resident page, with the rights and the lock that its region gives. False when out of kernel
 * memory. Does not sleep.
 */
bool fault_map_frame(struct space *space, const struct region *region, vaddr_t address,
                     pte_t *entry, struct frame *frame);
