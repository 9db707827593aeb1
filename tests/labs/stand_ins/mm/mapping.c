void mapping_collect_accessed(struct space *space, vaddr_t address, pte_t *entry)
{
    /* Until you write this, an accessed bit stays set for as long as its page is mapped. */
    (void)space, (void)address, (void)entry;
}

void frame_clear_dirty(struct frame *frame)
{
    /* Until you write this, only victims are written, whose bits frame_hide has moved. */
    frame->dirty = false;
}

bool frame_is_exclusive(const struct frame *frame)
{
    /* Until you write this, no private page has two users. */
    return !frame->object;
}
