/* The lowest free slot goes first, found in a bit set. A table beside it counts references. */
#include "mm/slots.h"

#include "mm/alloc/physical.h"
#include "mm/bitset.h"
#include "mm/swap.h"

/* Enough for an entry in each process, and the swap cache. */
#define REFERENCES_MAX 127

struct slot_use {
    uint8_t references : 7;
    bool retired : 1;
};

static struct slot_use *uses;
static struct bitset free_slots;
static uint32_t last_slot; /* they are numbered from 1 */

void slots_init(uint32_t end)
{
    uses = physical_boot_alloc(end * sizeof(*uses));
    bitset_init(&free_slots, end);
    while (last_slot + 1 < end)
        bitset_add(&free_slots, ++last_slot);
}

void slots_limit(uint32_t end)
{
    while (last_slot > 0 && last_slot >= end)
        bitset_remove(&free_slots, last_slot--);
}

uint32_t slots_alloc(uint32_t wanted, slot_t *first)
{
    if (wanted == 0 || (slots_free() == 0 && !swap_give_up_spare_slot()))
        return 0;

    uint32_t start = bitset_lowest(&free_slots);
    uint32_t next = start;

    while (next - start < wanted && next <= last_slot && bitset_has(&free_slots, next)) {
        bitset_remove(&free_slots, next);
        uses[next++].references = 1;
    }
    *first = (slot_t){start};
    return next - start;
}

void slot_get(slot_t slot)
{
    struct slot_use *use = &uses[slot.number];

    ASSERT(use->references > 0 && use->references < REFERENCES_MAX);
    use->references++;
}

void slot_put(slot_t slot)
{
    struct slot_use *use = &uses[slot.number];

    ASSERT(use->references > 0);
    if (--use->references == 0 && !use->retired) {
        bitset_add(&free_slots, slot.number);
        frames_changed(); /* a dirty page now has somewhere to go */
    }
}

void slot_retire(slot_t slot)
{
    ASSERT(slot_references(slot) > 0);
    uses[slot.number].retired = true;
}

uint32_t slot_references(slot_t slot)
{
    return uses[slot.number].references;
}

uint32_t slots_total(void)
{
    return last_slot;
}

uint32_t slots_free(void)
{
    return free_slots.count;
}

uint32_t slots_count_referenced(void)
{
    uint32_t count = 0;

    for (uint32_t number = 1; number <= last_slot; number++)
        count += uses[number].references > 0;
    return count;
}
