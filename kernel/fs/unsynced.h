/*
 * Which pages of a file a sync has to look at, so that it costs no more in a long file.
 *
 * A page joins this set when it is given room on the disk, which comes before any change to it. A
 * sync that leaves the page clean takes it out, and clears its `has_room`, so that the next change
 * brings it back. Eviction leaves the set alone, so not every page in it is dirty, or even cached.
 */
#pragma once

#include "mm/object.h"

/* All zeros is the empty set. */
struct unsynced {
    struct slice *slices; /* bitmaps in ascending order, none of them empty */
    bool incomplete;      /* there was no memory for one, so a sync must look at every page */
};

/* Neither sleeps, nor fails. */
void unsynced_add(struct unsynced *set, uint32_t index);
void unsynced_clear(struct unsynced *set);

/* As object_sync, for the object whose set this is. May sleep. */
int unsynced_write(struct unsynced *set, struct object *object, uint32_t first, uint32_t end);
