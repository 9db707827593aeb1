/* Moving pages to other addresses, for mremap. Only their entries move, so no page is copied. */
#pragma once

#include "mm/space.h"

/*
 * Move the pages of [start, end) to the empty range at `target`, in whatever state each is. The
 * caller moves their region before it next sleeps. Returns 0, or -ENOMEM with nothing moved. May
 * sleep before the first has moved.
 */
int space_move_pages(struct space *space, vaddr_t start, vaddr_t end, vaddr_t target);
