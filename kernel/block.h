/* The block interface: how swap and the file system reach a disk. */
#pragma once

#include "drivers/disks.h"
#include "kernel/lib/base.h"

enum block_direction {
    BLOCK_READ,
    BLOCK_WRITE,
};

/* Find the disks. */
void block_init(void);

/* Called at each timer tick, to notice a disk that does not answer. */
void block_tick(void);

/* The size in blocks, or 0 if there is no such disk. */
uint32_t block_count(enum disk disk);

/*
 * Move `count` neighbouring blocks, from `first` on, to or from `pages`. Each of those is a whole,
 * aligned page of kernel memory or a frame (not part of a stack). A failed request is tried again
 * before it is given up. Returns 0 or -EIO. Sleeps.
 */
int block_transfer(enum disk disk, enum block_direction direction, uint32_t first,
                   void *const pages[], uint32_t count);

/* Have the disk make its finished writes permanent. Returns 0 or -EIO. Sleeps. */
int block_flush(enum disk disk);
