/*
 * Copy-on-write fork. The child gets the parent's entries, not its pages, and both lose the right
 * to write to private ones. The first write by either then faults, and fault.c makes the copy.
 */
#pragma once

#include "mm/space.h"

/*
 * A space_create_child with the same regions and bytes, but no region is locked or has a pool of
 * its own. NULL when out of memory, and then the parent has lost nothing. It reads no page, takes
 * no frame, and does not sleep.
 */
struct space *space_fork(struct space *parent);
