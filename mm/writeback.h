/*
 * Making dirty pages clean, by writing them to swap or to their object.
 *
 * Eviction writes pages that it has hidden. msync, and a policy's frame_start_write, write pages
 * that stay mapped, so a store can come during the write and must leave the page dirty.
 */
#pragma once

#include "mm/frame.h"

/*
 * Write up to BLOCK_MAX_PAGES frames that are not in transit: either private pages, or neighbouring
 * pages of one object. They are in transit meanwhile, and `write_failed` tells the outcome. Any
 * that stay mapped may be dirty again afterwards, and all are on failure. A private page may lose
 * its last user meanwhile, and is then the caller's to free. Returns 0 or -errno. Sleeps.
 */
int writeback(struct frame *const frames[], uint32_t count);
