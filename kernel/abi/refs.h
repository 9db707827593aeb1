/* How /bin/refs runs a reference string. kernel/observe/refs.c has the kernel's side. */
#pragma once

#include <stdint.h>

#define REFS_NONE (-1)

/* refs_step(address, next_use, struct refs_step *): what the reference to `address` caused. */
struct refs_step {
    uint32_t faults;
    uint32_t write_backs;
    uint32_t background_writes;
    uint32_t ticks;
    int32_t victim; /* a page of the region, or REFS_NONE */
};

/* refs_frame(n, struct refs_frame *): the pool's nth frame, or ENOENT past its limit. */
struct refs_frame {
    int32_t page; /* of the region, or REFS_NONE if the frame is free */
    uint8_t accessed;
    uint8_t dirty;
    uint8_t under_hand; /* 0 in every frame until the hand has moved */
};
