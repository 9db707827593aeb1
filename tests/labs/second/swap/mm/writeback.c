int writeback(struct frame *const frames[], uint32_t count)
{
    int worst = 0;

    for (uint32_t i = 0; i < count; i++)
        frame_begin_transit(frames[i], TRANSIT_WRITE);
    for (uint32_t i = 0; i < count; i++) {
        frame_clear_dirty(frames[i]);

        int error = (frames[i]->object ? object_store : swap_out)(&frames[i], 1);

        frames[i]->write_failed = error != 0;
        if (error) {
            frames[i]->dirty = true;
            worst = error;
        }
        frame_end_transit(frames[i]);
    }
    return worst;
}
