/* The machine's two disks. A block is one page. */
#pragma once

#define BLOCK_MAX_PAGES 256 /* in one request */

enum disk {
    DISK_FILES,
    DISK_SWAP,
};

#define DISK_COUNT 2
