void mapping_collect_accessed(struct space *space, vaddr_t address, pte_t *entry)
{
    /* It flushes the whole TLB. */
    (void)address;
    if (*entry & PTE_ACCESSED) {
        frame_of_entry(*entry)->accessed = true;
        *entry ^= PTE_ACCESSED;
        *entry |= PTE_USED;
        tlb_flush_all(space->directory);
    }
}

bool frame_test_and_clear_accessed(struct frame *frame)
{
    if (!frame_accessed(frame))
        return false;
    for (struct mapping *next = frame->mappings; next; next = next->next)
        mapping_collect_accessed(next->space, next->address, next->entry);
    frame->accessed = false;
    return true;
}
