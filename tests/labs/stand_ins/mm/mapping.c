void mapping_collect_accessed(struct space *space, vaddr_t address, pte_t *entry)
{
    /* Until then, an accessed bit stays set for as long as its page is mapped. */
    (void)space, (void)address, (void)entry;
}

void frame_clear_dirty(struct frame *frame)
{
    /* Until then, only victims are written, and frame_hide has emptied their entries' bits. */
    frame->dirty = false;
}

bool frame_is_exclusive(const struct frame *frame)
{
    /* Until then, no private page has two users. */
    return !frame->object;
}
