/* The checker's rules on what the pager's headers call private. */
#include "kernel/lib/event.h"
#include "kernel/observe/check.h"
#include "kernel/proc/process.h"
#include "mm/alloc/physical.h"
#include "mm/anonymous.h"
#include "mm/cache.h"
#include "mm/mapping.h"
#include "mm/space.h"
#include "mm/swap.h"

/* The references to each slot that the current check has come across. */
static uint8_t *slot_uses;

void check_private_rules(const struct frame *frame)
{
    slot_t slot = frame_slot(frame);

    check_rule(!slot.number || swap_cache_find(slot) == frame, frame, "the swap cache finds it");
    check_rule(!swap_slot_is_shared(frame) || !frame_dirty(frame), frame,
               "it is clean while entries name its slot");
    MAPPING_FOR_EACH(mapping, frame) {
        check_rule(!(*mapping->entry & PTE_WRITABLE) || frame_is_exclusive(frame) ||
                       region_find(&mapping->space->regions, mapping->address)->shared,
                   frame, "a private page is writable only by its one user");
    }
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
void check_slots(void)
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

static void make_table(UNUSED uint32_t ram_pages)
{
    slot_uses = physical_boot_alloc(slots_total() + 1);
}

static void start(void)
{
    if (checking)
        LISTEN(tables_made, make_table);
}
OBSERVER(start);
