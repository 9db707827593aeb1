static enum fault_result read_from_swap(struct fault *fault)
{
    /* It maps the page itself after the read, instead of going round again. */
    const pte_t before = *fault->entry & ~PTE_USED;
    struct frame *cached = swap_cache_find(pte_slot(before));

    if (cached && cached->transit == TRANSIT_NONE)
        return map(fault, cached);
    if (cached)
        return wait_for_transit(fault, cached);

    struct frame *frame = new_private_frame(fault);
    enum fault_result result = FAULT_AGAIN;

    if (!frame)
        return FAULT_KILLED;
    if ((*fault->entry & ~PTE_USED) == before && !swap_cache_find(pte_slot(before))) {
        fault->major = true;
        if (swap_in(pte_slot(before), &frame, 1) != 0)
            result = FAULT_UNREADABLE;
        else if ((*fault->entry & ~PTE_USED) == before)
            result = map(fault, frame);
    }
    frame_unpin(frame);
    return result;
}
