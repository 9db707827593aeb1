#include "kernel/observe/check.h"

#include "kernel/lib/event.h"
#include "kernel/lib/string.h"
#include "kernel/lib/tunable.h"
#include "kernel/proc/census.h"
#include "kernel/proc/process.h"
#include "mm/cache.h"
#include "mm/mapping.h"
#include "mm/space.h"
#include "mm/swap.h"

#define POISON 0xfd

/* A check is as slow as the tables are long, so the larger they are, the rarer it is. */
#define ENTRIES_PER_CALL 64

uint32_t checking;
TUNABLE(checking, "check", 0, 1);

void check_rule(bool holds, const struct frame *frame, const char *rule)
{
    if (!holds)
        panic("frame %u breaks a rule: %s", frame_number(frame), rule);
}

static void check_sharer(const struct frame *frame, const struct sharer *sharer)
{
    const struct region *region = region_find(&sharer->space->regions, sharer->address);
    pte_t entry = *sharer->entry;

    check_rule(pte_has_frame(entry) && frame_of_entry(entry) == frame, frame,
               "each entry in its reverse map names it");
    check_rule(!(entry & PTE_LOCKED) || frame->holds > 0, frame, "it is held while it is locked");
    check_rule(region, frame, "it is mapped only inside regions");
    check_rule(frame->transit != TRANSIT_READ, frame, "it is not mapped while it is being read");
    check_rule(!(entry & PTE_PRESENT) || region_allows(region, ACCESS_READ), frame,
               "it is present only where the region allows access");
    check_rule(!(entry & PTE_WRITABLE) || region_allows(region, ACCESS_WRITE), frame,
               "it is writable only where the region is");
    check_rule(!frame->object || (frame->object == region->object &&
                                  frame->index == region_index(region, sharer->address)),
               frame, "a page of an object is mapped at its own place");
}

/* Returns how many entries its reverse map has. */
static uint32_t check_frame(const struct frame *frame)
{
    uint32_t users = 0;

    check_rule(frame->pool, frame, "it is in a pool");
    check_rule(frame->object || frame_is_kept(frame) || frame_is_mapped(frame) ||
                   swap_slot_is_shared(frame),
               frame, "somebody can reach it");
    check_rule(!frame->object || object_find(frame->object, frame->index) == frame, frame,
               "the page cache finds it");
    SHARER_FOR_EACH(sharer, frame) {
        check_sharer(frame, &sharer);
        users++;
    }
    check_private_rules(frame);
    return users;
}

static bool reverse_map_has(const struct frame *frame, const pte_t *entry)
{
    SHARER_FOR_EACH(sharer, frame) {
        if (sharer.entry == entry)
            return true;
    }
    return false;
}

/* Returns how many entries there were. A search of the reverse maps for each one can be slow. */
static uint32_t check_space(const struct process *process, bool search)
{
    uint32_t resident = 0;
    uint32_t entries = 0;

    ENTRY_FOR_EACH(entry, address, process->space, 0, USER_END) {
        entries++;
        if (pte_has_frame(*entry)) {
            const struct frame *frame = frame_of_entry(*entry);

            check_rule(frame->state == FRAME_USER, frame,
                       "no entry names a frame that is not a user's");
            check_rule(!search || reverse_map_has(frame, entry), frame,
                       "its reverse map has every entry");
            resident++;
        } else if (!pte_is_swapped(*entry) || pte_slot(*entry).number - 1 >= slots_total()) {
            panic("pid %d's entry for 0x%08x, 0x%08x, names neither a frame nor a slot",
                  process->pid, address, *entry);
        }
    }
    if (resident != process->space->resident)
        panic("pid %d has %u resident pages, but counts %u", process->pid, resident,
              process->space->resident);
    return entries;
}

/* Returns how many table entries it has visited. */
static uint32_t check_frames_and_spaces(void)
{
    uint32_t frames = 0;
    uint32_t entries = 0;
    uint32_t in_reverse_maps = 0;
    uint32_t resident = 0;

    FRAME_FOR_EACH(frame) {
        in_reverse_maps += check_frame(frame);
        frames++;
    }
    if (frames != frames_used || frames != pools_total_size() || frames > frames_limit)
        panic("%u frames of %u are in use, but the count is %u and the pools hold %u", frames,
              frames_limit, frames_used, pools_total_size());
    PROCESS_FOR_EACH(process)
        resident += process->space ? process->space->resident : 0;

    /* Each mapping has been seen to have its entry. If the numbers agree, no entry lacks one. */
    PROCESS_FOR_EACH(process) {
        if (process->space)
            entries += check_space(process, in_reverse_maps != resident) +
                       MAX(TABLE_ENTRIES, space_overhead(process->space) * ENTRIES_PER_CALL);
    }
    return user_frames_end - user_frames_start + entries;
}

void check_now(void)
{
    check_frames_and_spaces();
    check_slots();
}

static void check_sometimes(void)
{
    static uint32_t calls_to_skip, entries_since_slots;

    if (calls_to_skip-- > 0)
        return;

    uint32_t entries = check_frames_and_spaces();

    calls_to_skip = entries / ENTRIES_PER_CALL;

    /* The table of slots is mostly far longer than the others, so it gets only half of the time. */
    entries_since_slots += entries;
    if (entries_since_slots >= slots_total()) {
        entries_since_slots = 0;
        check_slots();
    }
}

/* So that a stale use of freed memory shows. */
static void poison(void *memory, size_t size)
{
    memset(memory, POISON, size);
}

static void start(void)
{
    if (!checking)
        return;
    LISTEN(leaving_kernel, check_sometimes);
    LISTEN(memory_freeing, poison);
}
OBSERVER(start);
