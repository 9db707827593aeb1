/* A block's worth of bits, one for each block or inode of a group. */
#pragma once

#include "kernel/fs/ext2/layout.h"

#define WORD_BITS    32
#define BITMAP_BITS  (8 * EXT2_BLOCK_SIZE)
#define BITMAP_WORDS (BITMAP_BITS / WORD_BITS)

static inline bool bit_is_set(const uint32_t *bitmap, uint32_t bit)
{
    return bitmap[bit / WORD_BITS] >> bit % WORD_BITS & 1;
}

static inline void bit_set(uint32_t *bitmap, uint32_t bit)
{
    bitmap[bit / WORD_BITS] |= 1u << bit % WORD_BITS;
}

static inline void bit_clear(uint32_t *bitmap, uint32_t bit)
{
    bitmap[bit / WORD_BITS] &= ~(1u << bit % WORD_BITS);
}
