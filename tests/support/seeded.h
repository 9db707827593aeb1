/* Random numbers that a seed repeats exactly, whatever the C library. */
#pragma once

#include <stdint.h>

static uint32_t random_state;

static inline void random_seed(uint32_t seed)
{
    random_state = seed * 0x9e3779b1u | 1;
}

/* Marsaglia's xorshift. Never 0. */
static inline uint32_t random_word(void)
{
    random_state ^= random_state << 13;
    random_state ^= random_state >> 17;
    random_state ^= random_state << 5;
    return random_state;
}

static inline uint32_t random_below(uint32_t limit)
{
    return (uint64_t)random_word() * limit >> 32;
}

#define RANDOM_CHOICE(array) ((array)[random_below(sizeof(array) / sizeof((array)[0]))])
