/* All that the memory calls ask of the file system, which defines these. */
#pragma once

#include "kernel/lib/base.h"

struct object;

/*
 * The object behind a descriptor of the current process, for mmap, with no new reference.
 * `writable` says whether it is open for writing. Returns 0, -EBADF, -EACCES or -ENODEV.
 */
int fs_object_to_map(int descriptor, struct object **object, bool *writable);

/* Whether the descriptor is of /dev/zero, and open for reading, and for `writing` if need be. */
bool fs_maps_as_zeros(int descriptor, bool writing);

/* Make a file's pages in [first, end) permanent, with their metadata. 0 or -errno. May sleep. */
int fs_sync_range(struct object *object, uint32_t first, uint32_t end);
