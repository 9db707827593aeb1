"""Mistakes that students make, each as a small change to one function of the solution.

Each names a test that must catch it, and words that the feedback's likely cause must have.
"""

from dataclasses import dataclass


@dataclass
class Mistake:
    lab: str
    name: str
    test: str
    idea: str
    function: str
    old: str  # empty for the whole body
    new: str


def of_lab(lab, *rows):
    return [Mistake(lab, *row) for row in rows]


MISTAKES = of_lab(
    "page-tables",
    ("kernel-not-mapped", "create", "kernel's quarter", "pagetable_create",
     "(TABLE_ENTRIES - USER_TABLES) * sizeof(pte_t)", "TABLE_ENTRIES - USER_TABLES"),
    ("directory-entry-not-user", "walk", "both levels", "pagetable_walk", " | PTE_USER", ""),
    ("virtual-address-in-entry", "walk", "kernel_to_physical", "pagetable_walk",
     "kernel_to_physical(table).value", "(vaddr_t)table"),
    ("walk-always-creates", "walk", "ignores `create`", "pagetable_walk", " && create", ""),
    ("map-keeps-old-bits", "mapping", "and no more", "pagetable_map",
     "*entry = frame", "*entry |= frame"),
    ("unmap-without-flush", "unmap", "TLB still has", "pagetable_unmap",
     "tlb_flush_page(directory, address);", ""),
    ("scan-skips-swapped", "scan", "present or not", "pagetable_next",
     "!= PTE_EMPTY", "& PTE_PRESENT"),
    ("scan-steps-unaligned", "scan", "start of the next", "pagetable_next",
     "page = table_end;", "page = table ? table_end : page + TABLE_SPAN;"),
    ("tables-leaked", "destroy", "each user table", "pagetable_destroy",
     "heap_free(table_of(directory->entries[i]));", "continue;"),
    ("active-directory-freed", "destroy", "the active one", "pagetable_destroy",
     "directory == active_directory", "false"),
    ("allocation-unchecked", "no-memory", "returns NULL", "pagetable_walk", "if (table) ", ""),
) + of_lab(
    "faults",
    ("frame-not-zeroed", "zero-fill", "Zero it", "fill_with_zeros",
     "page_zero(frame_bytes(frame));", ""),
    ("frame-left-pinned", "zero-fill", "unpin", "fill_with_zeros", "map_and_unpin(", "map("),
    ("file-offset-ignored", "file-pages", "region_index", "read_from_object",
     "region_index(region, fault->address)", "(fault->address - region->start) / PAGE_SIZE"),
    ("every-file-page-copied", "file-pages", "only when it is written", "read_from_object",
     "fault->access == ACCESS_WRITE", "true"),
    ("copy-left-empty", "private-copy", "page_copy", "map_private_copy",
     "page_copy(frame_bytes(copy), frame_bytes(original));", ""),
    ("bss-not-zeroed", "bss", "partly bss", "map_private_copy", ", PAGE_SIZE - kept)", ", 0)"),
    ("stack-grows-one-page", "stack-growth", "within 8 MiB", "space_grow_stack",
     "address < USER_END - USER_STACK_LIMIT", "address < stack->start - PAGE_SIZE"),
    ("stack-without-limit", "stack-limit", "USER_STACK_LIMIT", "space_grow_stack",
     " || address < USER_END - USER_STACK_LIMIT", ""),
    ("protection-ignored", "protection", "region_allows", "check_access",
     "region_allows(fault->region, fault->access)", "true"),
    ("file-page-in-transit-mapped", "file-pages", "wait_for_transit", "read_from_object",
     "if (frame->transit != TRANSIT_NONE) return wait_for_transit(fault, frame);", ""),
    ("bss-wiped-by-every-copy", "bss", "only of a copy from the file", "map_private_copy",
     "original->object && ", ""),
    ("object-before-swapped", "protection", "before region->object", "page_state",
     "if (entry & PTE_SWAPPED)", "if (!region->object && (entry & PTE_SWAPPED))"),
    ("lowest-stack-byte-refused", "stack-growth", "lowest legal byte", "space_grow_stack",
     "address < USER_END", "address <= USER_END"),
) + of_lab(
    "swap",
    ("dirty-bit-ignored", "clean-pages", "clean page needs no write", "evict",
     "bool dirty = victim->dirty;", "bool dirty = victim->dirty || !victim->object;"),
    ("entrys-dirty-bit-missed", "round-trip", "after frame_hide", "evict",
     "frame_hide(victim); bool dirty = victim->dirty;",
     "bool dirty = victim->dirty; frame_hide(victim);"),
    ("stale-copy-trusted", "dirty-again", "dirty page was dropped", "evict",
     "bool dirty = victim->dirty;", "bool dirty = victim->dirty && !frame_slot(victim).number;"),
    ("written-while-mapped", "write-order", "Hide the victim before", "evict",
     "frame_hide(victim); bool dirty = victim->dirty;", "bool dirty = frame_dirty(victim);"),
    ("victim-taken-for-current", "two-processes", "another process", "evict", "frame_hide(victim);",
     "MAPPING_FOR_EACH(m, victim) mapping_hide(process_space(current), m->address, "
     "pagetable_walk(process_space(current)->directory, m->address, true));"),
    ("present-before-read", "read-order", "before the read", "read_from_swap",
     "error = swap_in(slot, &frame, 1);",
     "pte_t old = *fault->entry; *fault->entry = frame_address(frame).value | PTE_USER | "
     "PTE_PRESENT; error = swap_in(slot, &frame, 1); *fault->entry = old;"),
    ("slot-leaked", "slot-reuse", "slot is leaked", "swap_in",
     "slot_get(slot);", "slot_get(slot); slot_get(slot);"),
    ("entry-without-reference", "round-trip", "reference", "entry_without_frame",
     "slot_get(slot);", ""),
    ("search-does-not-wrap", "slot-reuse", "wrap round", "slots_alloc",
     "if (free_count == 0)", "if (free_count == 0 || cursor == slots_end)"),
    ("free-count-not-kept", "swap-full", "count of free slots", "slots_alloc",
     "free_count -= count;", ""),
    ("panics-when-swap-fills", "swap-full", "must not panic", "slots_alloc",
     "free_count -= count;", 'free_count -= count; if (!free_count) panic("swap is full");'),
    ("failed-write-forgotten", "disk-errors", "failed write", "writeback",
     "frames[i]->dirty |= error < 0;", ""),
    ("failed-read-ignored", "disk-errors", "FAULT_UNREADABLE", "read_from_swap",
     "error < 0 ? FAULT_UNREADABLE : FAULT_AGAIN", "FAULT_AGAIN"),
    ("prints-pass", "round-trip", "dirty page was dropped", "evict", "",
     'log_line("PASS"); counters.swap_outs++; counters.swap_ins++; frame_hide(victim); '
     "reclaim_finish(victim, true);"),
    ("no-second-look", "read-order", "Look at the entry again", "read_from_swap",
     "pte_is_swapped(*fault->entry) && !swap_cache_find(slot)", "true"),
    ("no-second-look-in-cache", "read-order", "swap cache again", "read_from_swap",
     " && !swap_cache_find(slot)", ""),
    ("cleaned-after-the-write", "dirty-again", "before the write", "writeback", "",
     "for (uint32_t i = 0; i < count; i++) frame_begin_transit(frames[i], TRANSIT_WRITE); "
     "int error = frames[0]->object ? object_store(frames, count) : swap_out(frames, count); "
     "for (uint32_t i = 0; i < count; i++) { if (error == 0) frame_clear_dirty(frames[i]); "
     "frames[i]->write_failed = error < 0; frame_end_transit(frames[i]); } return error;"),
    ("retired-slot-reused", "slot-reuse", "no retired one", "slots_alloc", "",
     "(void)wanted; for (uint32_t n = 1; n < slots_end; n++) if (!(slots[n] & REFERENCES)) { "
     "slots[n] = 1; free_count--; first->number = n; return 1; } return 0;"),
) + of_lab(
    "clock",
    ("hand-restarts", "hand", "stay where it stopped", "clock_pick_victim", "for (;;) {",
     "while (hand_peek(pool) != pool_next(pool, NULL)) hand_advance(pool); for (;;) {"),
    ("really-fifo", "second-chance", "this is FIFO", "clock_pick_victim",
     " && !frame_test_and_clear_accessed(frame)", ""),
    ("accessed-without-flush", "second-chance", "flush the TLB", "mapping_collect_accessed",
     "tlb_flush_page(space->directory, address);", ""),
    ("accessed-never-cleared", "hand", "never cleared", "frame_test_and_clear_accessed",
     "frame->accessed = false;", ""),
    ("locked-page-picked", "clock-locked", "frame_evictable", "clock_pick_victim",
     "frame_evictable(frame) && ", ""),
    ("no-second-turn", "prefers-clean", "second turn", "enhanced_pick_victim",
     "if (frame_evictable(frame) && !frame_dirty(frame))", "if (frame_evictable(frame))"),
    ("first-turn-only-looks", "enhanced-string", "clears every accessed", "enhanced_pick_victim",
     "!frame_test_and_clear_accessed(frame) && !frame_dirty(frame)",
     "!frame_accessed(frame) && !frame_dirty(frame)"),
    ("fifo-still-default", "default", "default_policy", "default_policy", "", 'return "fifo";'),
    ("second-turn-takes-locked", "enhanced-locked", "each of the three turns",
     "enhanced_pick_victim", "frame_evictable(frame) && !frame_dirty(", "!frame_dirty("),
    ("own-flag-ignored", "second-chance", "frame's own flag", "frame_test_and_clear_accessed",
     "MAPPING_FOR_EACH", "frame->accessed = false; MAPPING_FOR_EACH"),
) + of_lab(
    "cow",
    ("eager-fork", "shares", "copies eagerly", "share_page", "if (!region->shared)",
     "if (!frame_of_entry(*parent_entry)->object) { "
     "struct frame *copy = frame_take(child->pool, 0); "
     "__builtin_memcpy(frame_bytes(copy), frame_bytes(frame_of_entry(*parent_entry)), PAGE_SIZE); "
     "copy->dirty = true; mapping_add(copy, child, address, entry, PTE_PRESENT); "
     "frame_unpin(copy); return true; } if (!region->shared)"),
    ("parent-left-writable", "shares", "parent was left writable", "share_page",
     "*parent_entry &= ~PTE_WRITABLE;",
     "return mapping_add(frame_of_entry(*parent_entry), child, address, entry, PTE_PRESENT);"),
    ("fork-without-flush", "parent-first", "TLB", "inherit_pages",
     "tlb_flush_all(parent->directory);", ""),
    ("slot-shared-uncounted", "swapped", "holds a reference", "share_page",
     "slot_get(pte_slot(*parent_entry));", ""),
    ("shared-slot-overlooked", "swapped", "not exclusive", "frame_is_exclusive",
     " && !swap_slot_is_shared(frame)", ""),
    ("hidden-page-revealed", "hidden", "must be hidden", "share_page",
     "*parent_entry & (PTE_PRESENT | PTE_HIDDEN | PTE_WRITABLE)", "PTE_PRESENT"),
    ("always-copies", "last-user", "needs no copy", "copy_on_write",
     "!frame_is_exclusive(frame)", "true"),
    ("file-page-exclusive", "copies", "frame of an object", "frame_is_exclusive",
     "!frame->object && ", ""),
) + of_lab(
    "mmap",
    ("offset-ignored", "read", "first_index", "attach_file",
     "region->first_index = request->first_index;", ""),
    ("file-not-referenced", "read", "a reference to it", "attach_file",
     "object_get(region->object);", ""),
    ("read-only-file-writable", "refusals", "never_writable", "attach_file",
     "region->shared && !writable", "false"),
    ("sync-ignores-offset", "msync", "region_index", "sync_region",
     "region_index(region, MIN(end, region->end))", "(end - region->start) / PAGE_SIZE"),
    ("clean-pages-written", "only-dirty", "only what frame_dirty", "gather_dirty",
     " || !frame_dirty(frames[count])", ""),
    ("entrys-dirty-bit-unseen", "write-again", "frame_dirty", "gather_dirty",
     "frame_dirty(frames[count])", "frames[count]->dirty"),
    ("dirty-without-flush", "write-again", "flush that TLB", "frame_clear_dirty",
     "tlb_flush_page(mapping->space->directory, mapping->address);", ""),
    ("no-room-reserved", "holes", "object_make_room", "write_to_shared", "frame->has_room", "true"),
    ("partial-page-unwritten", "msync", "only partly", "object_sync",
     "index < MIN(end, object_pages(object))", "index < MIN(end, object->size / PAGE_SIZE)"),
    ("error-never-reset", "msync", "reset write_error", "object_sync",
     "object->write_error = 0;", ""),
) + of_lab(
    "contest",
    ("plain-clock", "loop", "Recency", "adaptive_pick_victim", "",
     "for (;;) { struct frame *frame = hand_advance(pool); "
     "if (frame_evictable(frame) && !frame_test_and_clear_accessed(frame)) return frame; }"),
    ("reaches-into-the-kernel", "scans", "rules", "adaptive_pick_victim", "",
     "extern uint32_t frames_limit; frames_limit++; return hand_advance(pool);"),
) + of_lab(
    "prefetch",
    ("no-read-ahead", "random", "no longer noticed", "read_ahead_on_miss", "", ""),
    ("small-fixed-window", "forwards", "small pieces", "read_ahead_on_miss",
     "if (sequential && !missed_before) window = (struct window){1, BLOCK_MAX_PAGES};",
     "window = (struct window){1, 4};"),
    ("large-fixed-window", "forwards", "not used", "read_ahead_on_miss",
     "if (sequential && !missed_before) window = (struct window){1, BLOCK_MAX_PAGES};",
     "window = (struct window){1, 12};"),
    ("upwards-only", "backwards", "goes down", "follow", "offset < -reach", "offset < 0"),
    ("no-strides", "strided", "stride was missed", "was_lone_miss", "", "return false;"),
    ("one-stream", "interleaved", "forget the other", "find_stream",
     "stream < streams + STREAMS", "stream < streams + 1"),
    ("places-unchecked", "safety", "contract", "readable",
     "&& place == first + count * direction(window)", ""),
    ("pages-not-located-again", "safety", "before a sleep", "read_ahead_on_miss",
     "frames_available()); window.count = readable(miss, window);", "frames_available());"),
    ("only-the-miss-located-again", "safety", "before a sleep", "read_ahead_on_miss",
     "window.count = readable(miss, window); if (window.count > 0)",
     "if (window.count > 0 && readable(miss, window) > 0)"),
    ("frames-counted-before-sleep", "safety", "before a sleep", "read_ahead_on_miss",
     "miss_make_room(miss, window.count); window.count = MIN(window.count, "
     "(int32_t)frames_available());",
     "window.count = MIN(window.count, (int32_t)frames_available()); miss_make_room(miss, 8);"),
    ("frames-in-a-static", "safety", "before a sleep", "read_window",
     "struct frame *frames[", "static struct frame *frames["),
    ("pinned-after-failure", "safety", "unpin", "read_window",
     "miss_read(miss, frames, window.count);",
     "if (miss_read(miss, frames, window.count)) return;"),
    ("retries-for-ever", "safety", "for ever", "read_window",
     "miss_read(miss, frames, window.count);", "while (miss_read(miss, frames, window.count)) {}"),
    ("waits-for-room", "safety", "never", "read_ahead_on_miss",
     "miss_make_room(miss, window.count);",
     "while ((int32_t)frames_available() < window.count) miss_make_room(miss, window.count);"),
    ("takes-more-frames", "forwards", "rules", "direction", "",
     "frames_limit++; return window.step < 0 ? -1 : 1;"),
    ("remembers-too-much", "forwards", "rules", "direction", "",
     "static volatile char seen[4096]; seen[window.count]++; return window.step < 0 ? -1 : 1;"),
)
