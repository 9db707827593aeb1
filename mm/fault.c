/*
 * The page fault handler. Each function comes before those that it calls, so read downwards.
 *
 * The kernel and the processor talk through three bits of a page table entry:
 *
 *   PTE_PRESENT   While it is clear, any access traps to here. The handler ends by setting it.
 *   PTE_ACCESSED  The processor sets it at each use. The policy clears it, to learn of the next.
 *   PTE_DIRTY     The processor sets it at each store. Such a page is written before it is evicted.
 *
 * A write also traps while PTE_WRITABLE is clear, which is how a page gets copied on write. In an
 * entry that is not present, the kernel's own bits say where the page is (pagetable.h).
 *
 * Any function here that gets a frame or waits for a disk may sleep, and other processes may then
 * evict, read or share the very page that we want. So a step that has slept either checks its
 * facts again, or returns FAULT_AGAIN to have everything looked up afresh.
 */
#include "mm/fault.h"

#include "kernel/abi/errors.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/string.h"
#include "kernel/proc/current.h"
#include "mm/alloc/physical.h"
#include "mm/cache.h"
#include "mm/fast_paths.h"
#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/progress.h"
#include "mm/reclaim.h"
#include "mm/reserve.h"
#include "mm/swap.h"

/* The processor has raised #PF. Returning from here restarts the instruction. */
void handle_page_fault(struct trap_frame *registers)
{
    struct fault fault = {
        .space = process_space(current),
        .address = read_cr2(),
        .access = registers->error_code & FAULT_CODE_WRITE ? ACCESS_WRITE : ACCESS_READ,
        .registers = registers,
    };

    counters.page_faults += fault.address < USER_END;
    process_begin_fault(&fault);
    NOTIFY(fault_began, &fault);

    fault.result = progress_begin_fault(registers) ? fault_resolve(&fault) : FAULT_KILLED;

    counters.major_faults += fault.major;
    NOTIFY(fault_ended, &fault);
    process_end_fault(registers);
}

static enum fault_result take_step(struct fault *fault);

enum fault_result fault_resolve(struct fault *fault)
{
    enum fault_result result;

    while ((result = take_step(fault)) == FAULT_AGAIN || result == FAULT_NO_KERNEL_MEMORY) {
        if (result == FAULT_NO_KERNEL_MEMORY)
            reclaim_after_failed_allocation();
        if (process_is_killed(current))
            return FAULT_KILLED;
    }
    if (result == FAULT_RESOLVED) {
        NOTIFY(fault_resolved, fault);
        fault_around(fault);
        if (fault->access == ACCESS_WRITE && fault->region->shared)
            object_modified(fault->region->object);
    }
    return result;
}

static enum fault_result check_access(struct fault *fault);
static enum page_state page_state(const struct region *region, pte_t entry, enum access access);
static enum fault_result fill_with_zeros(const struct fault *fault);
static enum fault_result read_from_object(struct fault *fault);
static enum fault_result read_from_swap(struct fault *fault);
static enum fault_result reveal(struct fault *fault);
static enum fault_result copy_on_write(const struct fault *fault);
static enum fault_result write_to_shared(const struct fault *fault);

/* Is the access legal, and where is the page? Then do the one thing that this state needs. */
static enum fault_result take_step(struct fault *fault)
{
    enum fault_result verdict = check_access(fault);

    if (verdict != FAULT_LEGAL)
        return verdict;

    fault->entry = pagetable_walk(fault->space->directory, fault->address, true);
    if (!fault->entry)
        return FAULT_NO_KERNEL_MEMORY;
    fault->state = page_state(fault->region, *fault->entry, fault->access);
    NOTIFY(page_located, fault);

    if (read_ahead(fault))
        return FAULT_AGAIN;

    switch (fault->state) {
    case PAGE_UNTOUCHED:
        return fill_with_zeros(fault);
    case PAGE_IN_OBJECT:
        return read_from_object(fault);
    case PAGE_IN_SWAP:
        return read_from_swap(fault);
    case PAGE_HIDDEN:
        return reveal(fault);
    case PAGE_READ_ONLY:
        return fault->region->shared ? write_to_shared(fault) : copy_on_write(fault);
    case PAGE_READY:
        break;
    }
    return FAULT_RESOLVED;
}

/* Set fault->region, growing the stack if need be, and say whether it allows the access. */
static enum fault_result check_access(struct fault *fault)
{
    /* Lab: faults */
    struct space *space = fault->space;

    fault->region = region_find(&space->regions, fault->address);
    if (!fault->region) {
        int error = space_grow_stack(space, fault->address);

        if (error == -ENOMEM)
            return FAULT_NO_KERNEL_MEMORY;
        return error == 0 ? FAULT_AGAIN : FAULT_UNMAPPED;
    }
    return region_allows(fault->region, fault->access) ? FAULT_LEGAL : FAULT_FORBIDDEN;
}

static enum page_state page_state(const struct region *region, pte_t entry, enum access access)
{
    /* Lab: faults */
    if (entry & PTE_PRESENT)
        return access == ACCESS_WRITE && !(entry & PTE_WRITABLE) ? PAGE_READ_ONLY : PAGE_READY;
    if (entry & PTE_HIDDEN)
        return PAGE_HIDDEN;
    if (entry & PTE_SWAPPED)
        return PAGE_IN_SWAP;
    return region->object ? PAGE_IN_OBJECT : PAGE_UNTOUCHED;
}

static enum fault_result map_private_copy(const struct fault *fault, struct frame *original);
static bool was_cut_off(const struct fault *fault, const struct frame *frame);
static enum fault_result wait_for_transit(struct fault *fault, const struct frame *frame);
static struct frame *new_private_frame(const struct fault *fault);
static enum fault_result map_and_unpin(const struct fault *fault, struct frame *frame);
static enum fault_result map(const struct fault *fault, struct frame *frame);
static bool may_write(const struct region *region, const struct frame *frame);
static enum fault_result finish(const struct fault *fault);

static enum fault_result fill_with_zeros(const struct fault *fault)
{
    /* Lab: faults */
    struct frame *frame = new_private_frame(fault);

    if (!frame)
        return FAULT_KILLED;
    page_zero(frame_bytes(frame));
    counters.zero_fills++;
    return map_and_unpin(fault, frame);
}

static enum fault_result read_from_object(struct fault *fault)
{
    /* Lab: faults */
    const struct region *region = fault->region;
    uint32_t index = region_index(region, fault->address);
    struct frame *frame = object_find(region->object, index);

    if (index >= object_pages(region->object))
        return FAULT_PAST_END;
    if (!frame) {
        fault->major |= !object_has_hole(region->object, index);

        int error = object_load(region->object, index, space_pool(fault->space, region));

        if (error < 0)
            return error == -EINTR ? FAULT_KILLED : FAULT_UNREADABLE;
        return FAULT_AGAIN;
    }
    if (frame->transit != TRANSIT_NONE)
        return wait_for_transit(fault, frame);

    /* Until its first write, a private page is the cache's own frame, and follows the file. */
    if (!region->shared &&
        (fault->access == ACCESS_WRITE || page_is_partly_zeros(region, fault->address)))
        return map_private_copy(fault, frame);
    return map(fault, frame);
}

static enum fault_result read_from_swap(struct fault *fault)
{
    /* Lab: swap */
    slot_t slot = pte_slot(*fault->entry);
    struct frame *frame = swap_cache_find(slot);
    int error = 0;

    if (frame)
        return frame->transit != TRANSIT_NONE ? wait_for_transit(fault, frame) : map(fault, frame);

    frame = new_private_frame(fault);
    if (!frame)
        return FAULT_KILLED;

    /* While we slept, a sharer may have started the read, or a truncation taken the page away. */
    if (pte_is_swapped(*fault->entry) && !swap_cache_find(slot)) {
        fault->major = true;
        error = swap_in(slot, &frame, 1);
    }

    /* The frame stays in the swap cache while our entry names its slot. The next step maps it. */
    frame_unpin(frame);
    return error < 0 ? FAULT_UNREADABLE : FAULT_AGAIN;
}

/* The page still has its frame, so unless it is being evicted it only needs the present bit. */
static enum fault_result reveal(struct fault *fault)
{
    const struct frame *frame = frame_of_entry(*fault->entry);

    if (frame->transit != TRANSIT_NONE)
        return wait_for_transit(fault, frame);
    *fault->entry = (*fault->entry & ~PTE_HIDDEN) | PTE_PRESENT;
    return finish(fault);
}

/* A write to a private page that is mapped read-only. */
static enum fault_result copy_on_write(const struct fault *fault)
{
    /* Lab: cow */
    struct frame *frame = frame_of_entry(*fault->entry);

    if (!frame_is_exclusive(frame))
        return map_private_copy(fault, frame);
    *fault->entry |= PTE_WRITABLE;
    return finish(fault);
}

/* A write to a shared page that is mapped read-only, so that its object can make room for it. */
static enum fault_result write_to_shared(const struct fault *fault)
{
    /* Lab: mmap */
    struct frame *frame = frame_of_entry(*fault->entry);

    if (frame->has_room) {
        *fault->entry |= PTE_WRITABLE;
        return finish(fault);
    }

    /* A full disk must show now. At eviction there would be nobody left to tell. */
    int error = object_make_room(frame);

    if (error == -ENOMEM)
        return FAULT_NO_KERNEL_MEMORY;
    if (error < 0)
        return error == -ENOSPC ? FAULT_DISK_FULL : FAULT_UNREADABLE;
    return FAULT_AGAIN;
}

/* Give this process a page of its own, in place of one that others may be using. */
static enum fault_result map_private_copy(const struct fault *fault, struct frame *original)
{
    /* Lab: faults */
    progress_hold(original); /* or it might be the victim that makes room for its own copy */

    struct frame *copy = new_private_frame(fault);

    if (!copy)
        return FAULT_KILLED;
    if (was_cut_off(fault, original)) {
        progress_release(original);
        frame_unpin(copy);
        return FAULT_AGAIN;
    }
    page_copy(frame_bytes(copy), frame_bytes(original));
    if (original->object && page_is_partly_zeros(fault->region, fault->address)) {
        uint32_t kept = page_offset(fault->region->zeros_from);

        memset((char *)frame_bytes(copy) + kept, 0, PAGE_SIZE - kept);
    }
    copy->dirty = true; /* no backing store has these bytes */
    counters.cow_copies += fault->access == ACCESS_WRITE;
    progress_release(original);
    return map_and_unpin(fault, copy);
}

/* Whether a truncation of its file has taken the page away while we slept. */
static bool was_cut_off(const struct fault *fault, const struct frame *frame)
{
    if (frame->object)
        return frame->index >= object_pages(frame->object);
    return !pte_has_frame(*fault->entry);
}

/* Somebody else is reading or writing the page. */
static enum fault_result wait_for_transit(struct fault *fault, const struct frame *frame)
{
    fault->major |= frame->transit == TRANSIT_READ;
    counters.transit_waits++;
    while (frame->transit != TRANSIT_NONE)
        frame_wait();
    return FAULT_AGAIN;
}

static struct frame *new_private_frame(const struct fault *fault)
{
    return frame_alloc(space_pool(fault->space, fault->region),
                       space_page_identity(fault->space, fault->address));
}

static enum fault_result map_and_unpin(const struct fault *fault, struct frame *frame)
{
    NOTIFY(frame_filled, frame);

    enum fault_result result = map(fault, frame);

    frame_unpin(frame);
    return result;
}

static enum fault_result map(const struct fault *fault, struct frame *frame)
{
    if (!fault_map_frame(fault->space, fault->region, fault->address, fault->entry, frame))
        return FAULT_NO_KERNEL_MEMORY;
    return finish(fault);
}

/* Accessed and dirty start clear. The restarted instruction sets them. */
bool fault_map_frame(struct space *space, const struct region *region, vaddr_t address,
                     pte_t *entry, struct frame *frame)
{
    if (!mapping_add(frame, space, address, entry, PTE_PRESENT))
        return false;
    if (may_write(region, frame))
        *entry |= PTE_WRITABLE;
    mapping_set_locked(entry, region->locked);
    return true;
}

/* Whether stores may go straight to this frame, without the kernel hearing of the first. */
static bool may_write(const struct region *region, const struct frame *frame)
{
    if (!region_allows(region, ACCESS_WRITE))
        return false;
    if (region->shared)
        return frame->has_room && !region->object->watches_stores;
    return frame_is_exclusive(frame);
}

/* The entry is present now. A write may need one more step. */
static enum fault_result finish(const struct fault *fault)
{
    struct frame *frame = frame_of_entry(*fault->entry);

    progress_hold(frame);
    NOTIFY(page_mapped, frame);
    return fault->access == ACCESS_WRITE && !(*fault->entry & PTE_WRITABLE) ? FAULT_AGAIN
                                                                            : FAULT_RESOLVED;
}

enum fault_result fault_populate(vaddr_t address, enum access access)
{
    struct fault fault = {.space = process_space(current), .address = address, .access = access};
    enum fault_result result = progress_begin_fault(NULL) ? fault_resolve(&fault) : FAULT_KILLED;

    progress_end_turn();
    return result;
}
