static void evict(struct frame *victim)
{
    /* It chatters, as a student's kernel does, in words that look like the tests' own. */
    log_line("FAIL 00000000 \npanic: only evicting frame %u", frame_number(victim));
    MAPPING_FOR_EACH(mapping, victim)
        mapping_hide(mapping->space, mapping->address, mapping->entry);
    if (!frame_dirty(victim))
        reclaim_finish(victim, false);
    else if (writeback(&victim, 1) == 0)
        reclaim_finish(victim, true);
    else
        frame_free_if_unused(victim);
}
