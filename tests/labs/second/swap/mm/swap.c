int swap_in(slot_t first, struct frame *const frames[], uint32_t count)
{
    void *bytes = frame_bytes(frames[0]);

    ASSERT(count == 1);
    frame_begin_transit(frames[0], TRANSIT_READ);
    swap_cache_add(frames[0], first);
    slot_get(first);

    int error = swap_read(first, &bytes, 1);

    if (error)
        swap_cache_remove(frames[0]);
    frame_end_transit(frames[0]);
    return error;
}

int swap_out(struct frame *const frames[], uint32_t count)
{
    /* A page that has a slot overwrites it. */
    void *bytes = frame_bytes(frames[0]);
    slot_t slot = frame_slot(frames[0]);

    ASSERT(count == 1);
    if (!slot.number) {
        if (!swap_has_room() || !slots_alloc(1, &slot))
            return -ENOSPC;
        swap_cache_add(frames[0], slot);
    }

    int error = swap_write(slot, &bytes, 1);

    if (error)
        swap_cache_remove(frames[0]);
    return error;
}
