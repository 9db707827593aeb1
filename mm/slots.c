#include "mm/slots.h"

#include "kernel/lib/event.h"

/* A slot's byte. Each process holds at most one reference, and the swap cache one more. */
#define REFERENCES 0x7f
#define RETIRED    0x80

static uint8_t *slots;
static uint32_t slots_end;
static uint32_t free_count;

/* The search goes on where it left off, so that pages written together lie together. */
static uint32_t cursor;

void slots_init(uint8_t *table, uint32_t end)
{
    slots = table;
    slots_end = end;
    free_count = slots_total();
    cursor = 1;
}

void slots_limit(uint32_t end)
{
    if (end < slots_end)
        slots_init(slots, end);
}

uint32_t slots_alloc(uint32_t wanted, slot_t *first)
{
    /* Lab: swap */
    uint32_t count = 0;

    if (free_count == 0)
        return 0;
    while (cursor == slots_end || slots[cursor] != 0)
        cursor = cursor == slots_end ? 1 : cursor + 1;
    first->number = cursor;
    for (; count < wanted && cursor < slots_end && slots[cursor] == 0; count++)
        slots[cursor++] = 1;
    free_count -= count;
    return count;
}

uint32_t slot_references(slot_t slot)
{
    ASSERT(slot.number > 0 && slot.number < slots_end);
    return slots[slot.number] & REFERENCES;
}

void slot_get(slot_t slot)
{
    /* Lab: swap */
    ASSERT(slot_references(slot) > 0 && slot_references(slot) < REFERENCES);
    slots[slot.number]++;
}

void slot_put(slot_t slot)
{
    NOTIFY(slot_putting, slot.number);
    /* Lab: swap */
    ASSERT(slot_references(slot) > 0);
    if (--slots[slot.number] == 0)
        free_count++;
}

void slot_retire(slot_t slot)
{
    ASSERT(slot_references(slot) > 0);
    slots[slot.number] |= RETIRED;
}

uint32_t slots_total(void)
{
    return slots_end > 0 ? slots_end - 1 : 0;
}

uint32_t slots_free(void)
{
    return free_count;
}

uint32_t slots_count_referenced(void)
{
    uint32_t count = 0;

    for (uint32_t number = 1; number < slots_end; number++)
        count += (slots[number] & REFERENCES) != 0;
    return count;
}
