static pte_t entry_without_frame(const struct frame *frame)
{
    if (frame->object || frame->slot.number == 0)
        return 0;
    slot_get(frame->slot);
    return frame->slot.number * PAGE_SIZE + PTE_SWAPPED;
}
