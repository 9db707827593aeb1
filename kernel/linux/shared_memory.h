/* The limits of /dev/shm. */
#pragma once

#include "kernel/lib/base.h"

struct shared_memory_room {
    uint32_t pages, free_pages;
    uint32_t names, free_names; /* a table of slots, for 4 MiB of a file, uses one too */
};

/* Does not sleep. */
struct shared_memory_room shared_memory_room(void);
