/* Looks at frames, and does to them what some other part of the kernel might. Nothing sleeps. */
#include "kernel/lib/counters.h"
#include "mm/cache.h"
#include "mm/mapping.h"
#include "mm/object.h"
#include "mm/space.h"
#include "mm/swap.h"
#include "tests/labs/kernel/driver.h"

struct object *lab_file;

static struct space *space_of(uint32_t pid)
{
    return process_find((int)pid)->space;
}

struct frame *lab_frame(uint32_t pid, uint32_t address)
{
    if (pid == 0)
        return object_find(lab_file, address);

    const struct region *region = region_find(&space_of(pid)->regions, address);
    pte_t entry = pagetable_read(space_of(pid)->directory, address);

    if (pte_has_frame(entry))
        return frame_of_entry(entry);
    return region ? cache_find_for(region, address, entry) : NULL;
}

static void say_frame(const struct frame *frame)
{
    lab_say(frame_address(frame).value);
    lab_say(frame->transit);
    lab_say(frame_accessed(frame));
    lab_say(frame_dirty(frame));
    lab_say(frame->accessed);
    lab_say(frame->write_failed);
    lab_say(frame_slot(frame).number);
    lab_say(frame->pool == &global_pool);
    lab_say(frame_entries_with(frame, PTE_USER));
}

static void say_region(const struct region *region)
{
    if (region) {
        lab_say(region->start);
        lab_say(region->end);
        lab_say(region->kind);
    }
}

static void say_counts(void)
{
    lab_say(counters.zero_fills);
    lab_say(counters.cow_copies);
    lab_say(counters.evictions);
    lab_say(counters.clean_evictions);
    lab_say(counters.clock_scanned);
    lab_say(counters.clock_revolutions);
    lab_say(frames_used);
    lab_say(slots_free());
    lab_say(lab_file ? lab_file->references : 0);
    lab_say(counters.page_faults);
    lab_say(counters.major_faults);
    lab_say(counters.transit_waits);
    lab_say(counters.swap_ins);
    lab_say(counters.swap_outs);
    lab_say(mappings_locked);
    lab_say(slots_total());
    lab_say(slots_count_referenced());
}

/* The eviction of a clean page of a file, which needs nothing of the swap lab. */
static bool drop(struct frame *frame)
{
    if (!frame->object || frame_is_kept(frame) || frame_dirty(frame))
        return false;
    for (struct sharer first = {0}; frame_next_sharer(frame, &first); first = (struct sharer){0})
        mapping_remove(first.space, first.address, first.entry);
    frame_free(frame, true);
    return true;
}

/* As if the present pages in the mask `used` had been, and only those in `dirty` were that. */
static void mark(struct space *space, vaddr_t first, uint32_t count, uint32_t used, uint32_t dirty)
{
    ENTRY_FOR_EACH(entry, address, space, first, first + count * PAGE_SIZE) {
        uint32_t bit = 1u << (address - first) / PAGE_SIZE;

        if (*entry & PTE_PRESENT) {
            *entry &= ~PTE_DIRTY;
            *entry |= (used & bit ? PTE_ACCESSED : 0) | (dirty & bit ? PTE_DIRTY : 0);
        }
    }
    tlb_flush_all(space->directory);
}

static uint32_t accessed_mask(struct space *space, vaddr_t first, uint32_t count)
{
    uint32_t mask = 0;

    ENTRY_FOR_EACH(entry, address, space, first, first + count * PAGE_SIZE) {
        if (pte_has_frame(*entry) && frame_accessed(frame_of_entry(*entry)))
            mask |= 1u << (address - first) / PAGE_SIZE;
    }
    return mask;
}

/* The file's next reserve_page gives this error. */
static int room_error;
static const struct object_ops *true_ops;

static int refuse_room(struct object *object, uint32_t index)
{
    (void)index;
    object->ops = true_ops;
    return room_error;
}

static void refuse_room_once(int error)
{
    static struct object_ops refusing;

    true_ops = true_ops ? true_ops : lab_file->ops;
    refusing = *true_ops;
    refusing.reserve_page = refuse_room;
    room_error = error;
    lab_file->ops = &refusing;
}

/* These name a frame as lab_frame does, and answer nothing if it is absent. */
static bool obey_on_frame(const struct command *command)
{
    struct frame *frame = lab_frame(command->arg[0], command->arg[1]);

    if (!frame)
        return true;
    if (command_is(command, "frame"))
        say_frame(frame);
    else if (command_is(command, "drop"))
        lab_say(drop(frame));
    else if (command_is(command, "kernel_use"))
        frame->accessed = true;
    else if (command_is(command, "test_and_clear"))
        lab_say(frame_test_and_clear_accessed(frame));
    else if (command_is(command, "hand_advance"))
        lab_say(frame_address(hand_advance(frame->pool)).value);
    else
        return false;
    return true;
}

bool lab_obey_frames(const struct command *command)
{
    const uint32_t *arg = command->arg;

    if (command_is(command, "counts"))
        say_counts();
    else if (command_is(command, "refuse_room"))
        refuse_room_once(-(int)arg[0]);
    else if (command_is(command, "peak_resident"))
        lab_say(space_of(arg[0])->peak_resident);
    else if (command_is(command, "slot_entries"))
        lab_say(swap_slot_entries((slot_t){arg[0]}));
    else if (command_is(command, "slots_limit"))
        slots_limit(arg[0]);
    else if (command_is(command, "region"))
        say_region(region_find(&space_of(arg[0])->regions, arg[1]));
    else if (command_is(command, "collect"))
        mapping_collect_accessed(space_of(arg[0]), arg[1],
                                 pagetable_walk(space_of(arg[0])->directory, arg[1], true));
    else if (command_is(command, "mark"))
        mark(space_of(arg[0]), arg[1], arg[2], arg[3], arg[4]);
    else if (command_is(command, "accessed"))
        lab_say(accessed_mask(space_of(arg[0]), arg[1], arg[2]));
    else
        return obey_on_frame(command);
    return true;
}
