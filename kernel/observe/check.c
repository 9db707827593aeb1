#include "kernel/observe/check.h"

#include "kernel/lib/event.h"
#include "kernel/lib/string.h"
#include "kernel/lib/tunable.h"
#include "kernel/proc/census.h"
#include "kernel/proc/process.h"
#include "mm/alloc/physical.h"
#include "mm/anonymous.h"
#include "mm/cache.h"
#include "mm/mapping.h"
#include "mm/space.h"
#include "mm/swap.h"

#define POISON 0xfd

/* A check is as slow as the tables are long, so the larger they are, the rarer it is. */
#define ENTRIES_PER_CALL 64

uint32_t checking;
TUNABLE(checking, "check", 0, 1);

/* The references to each slot that the current check has come across. */
static uint8_t *slot_uses;

static void require(bool holds, const struct frame *frame, const char *rule)
{
    if (!holds)
        panic("frame %u breaks a rule: %s", frame_number(frame), rule);
}

static void check_mapping(const struct frame *frame, const struct mapping *mapping)
{
    const struct region *region = region_find(&mapping->space->regions, mapping->address);
    pte_t entry = *mapping->entry;

    require(pte_has_frame(entry) && frame_of_entry(entry) == frame, frame,
            "each entry in its reverse map names it");
    require(!(entry & PTE_LOCKED) || frame->holds > 0, frame, "it is held while it is locked");
    require(region, frame, "it is mapped only inside regions");
    require(frame->transit != TRANSIT_READ, frame, "it is not mapped while it is being read");
    require(!(entry & PTE_PRESENT) || region_allows(region, ACCESS_READ), frame,
            "it is present only where the region allows access");
    require(!(entry & PTE_WRITABLE) || region_allows(region, ACCESS_WRITE), frame,
            "it is writable only where the region is");
    require(!(entry & PTE_WRITABLE) || region->shared || frame_is_exclusive(frame), frame,
            "a private page is writable only by its one user");
    require(!frame->object || (frame->object == region->object &&
                               frame->index == region_index(region, mapping->address)),
            frame, "a page of an object is mapped at its own place");
}

/* Returns how many entries its reverse map has. */
static uint32_t check_frame(const struct frame *frame)
{
    uint32_t users = 0;
    slot_t slot = frame_slot(frame);
    bool slot_shared = swap_slot_is_shared(frame);

    require(frame->pool, frame, "it is in a pool");
    require(frame->object || frame->mappings || frame_is_kept(frame) || slot_shared, frame,
            "somebody can reach it");
    require(!frame->object || object_find(frame->object, frame->index) == frame, frame,
            "the page cache finds it");
    require(!slot.number || swap_cache_find(slot) == frame, frame, "the swap cache finds it");
    require(!slot_shared || !frame_dirty(frame), frame, "it is clean while entries name its slot");
    MAPPING_FOR_EACH(mapping, frame) {
        check_mapping(frame, mapping);
        users++;
    }
    return users;
}

static bool reverse_map_has(const struct frame *frame, const pte_t *entry)
{
    MAPPING_FOR_EACH(mapping, frame) {
        if (mapping->entry == entry)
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

            require(frame->state == FRAME_USER, frame,
                    "no entry names a frame that is not a user's");
            require(!search || reverse_map_has(frame, entry), frame,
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

static void count_slot_uses(void)
{
    FRAME_FOR_EACH(frame)
        slot_uses[frame_slot(frame).number]++;
    PROCESS_FOR_EACH(process) {
        if (!process->space)
            continue;
        ENTRY_FOR_EACH(entry, address, process->space, 0, USER_END)
            slot_uses[pte_is_swapped(*entry) ? pte_slot(*entry).number : 0]++;
    }
}

/* A slot that no entry or frame uses may be a shared mapping's, and then has one reference. */
static void check_slots(void)
{
    uint32_t unexplained = 0;

    count_slot_uses();
    for (slot_t slot = {1}; slot.number <= slots_total(); slot.number++) {
        uint32_t uses = slot_uses[slot.number];

        if (uses == 0 && slot_references(slot) == 1)
            unexplained++;
        else if (uses != slot_references(slot))
            panic("slot %u has %u references, but %u entries and frames name it: %s", slot.number,
                  slot_references(slot), uses,
                  uses > slot_references(slot) ? "a slot_get is missing, or a slot_put too many"
                                               : "a slot_put is missing, or a slot_get too many");
        slot_uses[slot.number] = 0;
    }
    if (unexplained != anonymous_slots)
        panic("%u slots are held by no entry or frame, but shared mappings hold %u", unexplained,
              anonymous_slots);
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

static void make_table(UNUSED uint32_t ram_pages)
{
    slot_uses = physical_boot_alloc(slots_total() + 1);
}

static void start(void)
{
    if (!checking)
        return;
    LISTEN(tables_made, make_table);
    LISTEN(leaving_kernel, check_sometimes);
    LISTEN(memory_freeing, poison);
}
OBSERVER(start);
