/*
 * A fault is a loop of steps. Each looks at the tables afresh, and either ends the fault or does
 * one thing that may sleep. Only the region and the entry's place are trusted across a sleep.
 */
#include "mm/fault.h"

#include "kernel/abi/errors.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/string.h"
#include "kernel/proc/current.h"
#include "mm/alloc/physical.h"
#include "mm/cache.h"
#include "mm/mapping.h"
#include "mm/progress.h"
#include "mm/reclaim.h"
#include "mm/reserve.h"
#include "mm/swap.h"

enum step {
    STEP_AGAIN,
    STEP_DONE, /* the fault has its `result` */
};

/* A legal fault, and what its steps remember. */
struct work {
    struct fault *fault;
    const struct region *region;
    vaddr_t page;
    bool writing;
    pte_t *entry;
    bool object_told; /* of the store */

    /* The transfer that it last waited for, which counts once however often the fault is woken. */
    uint64_t awaited_load;
    enum transit awaited_transit;
};

static enum step finish(struct fault *fault, enum fault_result result)
{
    fault->result = result;
    return STEP_DONE;
}

static enum step wait_for_kernel_memory(void)
{
    reclaim_after_failed_allocation();
    return STEP_AGAIN;
}

/* Where the page is. */

static bool is_past_end(const struct work *work)
{
    const struct object *object = work->region->object;

    return object && *work->entry == PTE_EMPTY &&
           region_index(work->region, work->page) >= object_pages(object);
}

/* The frame with the page's bytes, perhaps in transit, or NULL. */
static struct frame *find_page(const struct work *work)
{
    if (pte_has_frame(*work->entry))
        return frame_of_entry(*work->entry);
    return is_past_end(work) ? NULL : cache_find_for(work->region, work->page, *work->entry);
}

/* Whether the frame is private, and only the faulting entry names it or its slot. */
static bool is_exclusive(const struct frame *frame)
{
    return !frame->object && frame->backlinks.count + swap_frame_entries(frame) == 1;
}

static bool needs_copy(const struct work *work, const struct frame *frame)
{
    if (work->region->shared)
        return false;
    if (work->writing)
        return !is_exclusive(frame);
    return frame->object && page_is_partly_zeros(work->region, work->page);
}

/* Mapping it. */

static bool may_be_writable(const struct work *work, const struct frame *frame)
{
    if (!region_allows(work->region, ACCESS_WRITE))
        return false;
    if (work->region->shared)
        return frame->has_room && (work->writing || !frame->object->watches_stores);
    return is_exclusive(frame);
}

static enum step map_page(struct work *work, struct frame *frame)
{
    pte_t *entry = work->entry;
    bool mapped = pte_has_frame(*entry) && frame_of_entry(*entry) == frame;

    if (!mapped && !mapping_add(work->fault->space, work->page, entry, frame, PTE_HIDDEN))
        return wait_for_kernel_memory();
    mapping_reveal(entry, may_be_writable(work, frame));
    mapping_set_locked(entry, work->region->locked);
    progress_hold(frame);
    return finish(work->fault, FAULT_RESOLVED);
}

/* Map a private frame that has just been filled, and unpin it. That needs no memory or sleep. */
static enum step map_new_page(struct work *work, struct frame *frame)
{
    enum step step = map_page(work, frame);

    frame_unpin(frame);
    return step;
}

/* Bringing it in. All of these may sleep. If they get no frame, the next step finds the kill. */

static struct frame *alloc_page(const struct work *work, uint64_t identity)
{
    return frame_alloc(space_pool(work->fault->space, work->region), identity);
}

static struct frame *alloc_private_page(const struct work *work)
{
    return alloc_page(work, space_page_identity(work->fault->space, work->page));
}

/* Nobody else fills our entries, so this one is still empty after the sleep. */
static enum step fill_with_zeros(struct work *work)
{
    struct frame *frame = alloc_private_page(work);

    if (!frame)
        return STEP_AGAIN;
    page_zero(frame_bytes(frame));
    counters.zero_fills++;
    return map_new_page(work, frame);
}

/* A frame that was filled stays in its cache, where the next step finds it. Any other is freed. */
static enum step end_read(struct work *work, struct frame *frame, int error)
{
    frame_unpin(frame);
    return error < 0 ? finish(work->fault, FAULT_UNREADABLE) : STEP_AGAIN;
}

static enum step read_from_swap(struct work *work)
{
    struct frame *frame = alloc_private_page(work);

    if (!frame)
        return STEP_AGAIN;
    if (!pte_is_swapped(*work->entry) || find_page(work))
        return end_read(work, frame, 0);
    work->fault->major = true;
    return end_read(work, frame, swap_fill(frame, pte_slot(*work->entry)));
}

static enum step read_from_object(struct work *work)
{
    struct object *object = work->region->object;
    uint32_t index = region_index(work->region, work->page);
    struct frame *frame = alloc_page(work, object_page_identity(object, index));

    if (!frame)
        return STEP_AGAIN;
    if (is_past_end(work) || find_page(work))
        return end_read(work, frame, 0);
    work->fault->major |= !object_has_hole(object, index);
    return end_read(work, frame, object_fill(object, index, &frame, 1));
}

static enum step bring_in(struct work *work)
{
    if (pte_is_swapped(*work->entry))
        return read_from_swap(work);
    if (is_past_end(work))
        return finish(work->fault, FAULT_PAST_END);
    return work->region->object ? read_from_object(work) : fill_with_zeros(work);
}

static enum step wait_for_transit(struct work *work, const struct frame *frame)
{
    if (work->awaited_load != frame->load_order || work->awaited_transit != frame->transit)
        counters.transit_waits++;
    work->awaited_load = frame->load_order;
    work->awaited_transit = frame->transit;
    work->fault->major |= frame->transit == TRANSIT_READ;
    frame_wait();
    return STEP_AGAIN;
}

/* Making it fit to be written. Both may sleep. */

static enum step copy_page(struct work *work, struct frame *source)
{
    progress_hold(source); /* or the frame for the copy might be won by evicting it */

    struct frame *copy = alloc_private_page(work);

    if (!copy)
        return STEP_AGAIN;

    /* Meanwhile the page may have been cut off its file, or have lost its other users. */
    if (find_page(work) != source || source->transit != TRANSIT_NONE || !needs_copy(work, source)) {
        frame_unpin(copy);
        return STEP_AGAIN;
    }

    char *bytes = frame_bytes(copy);

    page_copy(bytes, frame_bytes(source));
    if (source->object && page_is_partly_zeros(work->region, work->page)) {
        uint32_t kept = page_offset(work->region->zeros_from);

        memset(bytes + kept, 0, PAGE_SIZE - kept);
    }
    copy->dirty = true;
    counters.cow_copies += work->writing;
    progress_release(source);
    return map_new_page(work, copy);
}

/* Before a store to a shared page, its object must have room for it, and then hear of it. */
static enum step prepare_store(struct work *work, struct frame *frame)
{
    progress_hold(frame);
    if (frame->has_room) {
        work->object_told = true;
        object_modified(frame->object);
        return STEP_AGAIN;
    }

    int error = object_make_room(frame);

    if (error == -ENOMEM)
        return wait_for_kernel_memory();
    if (error == 0 || is_past_end(work))
        return STEP_AGAIN;
    return finish(work->fault, error == -EIO ? FAULT_UNREADABLE : FAULT_DISK_FULL);
}

/* The fault as a whole. All of these may sleep. */

static enum step take_step(struct work *work)
{
    if (process_is_killed(current))
        return finish(work->fault, FAULT_KILLED);
    work->entry = pagetable_walk(work->fault->space->directory, work->page, true);
    if (!work->entry)
        return wait_for_kernel_memory();

    struct frame *frame = find_page(work);

    if (!frame)
        return bring_in(work);
    if (frame->transit != TRANSIT_NONE)
        return wait_for_transit(work, frame);
    if (needs_copy(work, frame))
        return copy_page(work, frame);
    if (work->writing && work->region->shared && !(frame->has_room && work->object_told))
        return prepare_store(work, frame);
    return map_page(work, frame);
}

/* Set the fault's region, perhaps by growing the stack. FAULT_RESOLVED if the access is legal. */
static enum fault_result find_region(struct fault *fault)
{
    if (fault->address >= USER_END)
        return FAULT_UNMAPPED;
    while (!(fault->region = region_find(&fault->space->regions, fault->address))) {
        int error = space_grow_stack(fault->space, fault->address);

        if (error == -EFAULT)
            return FAULT_UNMAPPED;
        if (error < 0)
            reclaim_after_failed_allocation();
        if (process_is_killed(current))
            return FAULT_KILLED;
    }
    return region_allows(fault->region, fault->access) ? FAULT_RESOLVED : FAULT_FORBIDDEN;
}

/* Take a turn, and set the fault's answer. */
static void resolve(struct fault *fault)
{
    fault->result = progress_begin_fault(fault->registers) ? find_region(fault) : FAULT_KILLED;
    if (fault->result != FAULT_RESOLVED)
        return;

    struct work work = {
        .fault = fault,
        .region = fault->region,
        .page = page_floor(fault->address),
        .writing = fault->access == ACCESS_WRITE,
    };

    while (take_step(&work) == STEP_AGAIN)
        continue;
}

void handle_page_fault(struct trap_frame *registers)
{
    struct fault fault = {
        .space = process_space(current),
        .address = read_cr2(), /* before any sleep, since the next fault overwrites it */
        .access = registers->error_code & FAULT_CODE_WRITE ? ACCESS_WRITE : ACCESS_READ,
        .registers = registers,
    };

    counters.page_faults += fault.address < USER_END;
    process_begin_fault(&fault);
    NOTIFY(fault_began, &fault);
    resolve(&fault);
    counters.major_faults += fault.major;
    process_end_fault(registers);
}

enum fault_result fault_populate(vaddr_t address, enum access access)
{
    struct fault fault = {.space = process_space(current), .address = address, .access = access};

    resolve(&fault);
    progress_end_turn();
    return fault.result;
}
