uint32_t slots_alloc(uint32_t wanted, slot_t *first)
{
    /* Always the highest free slot, and only one. */
    (void)wanted;
    for (uint32_t number = slots_total(); number > 0; number--) {
        if (slots[number] == 0) {
            slots[number] = 1;
            free_count--;
            first->number = number;
            return 1;
        }
    }
    return 0;
}

void slot_get(slot_t slot)
{
    slots[slot.number] += 1;
}

void slot_put(slot_t slot)
{
    slots[slot.number] -= 1;
    free_count += slots[slot.number] == 0;
}
