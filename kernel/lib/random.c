#include "kernel/lib/random.h"

#include "kernel/lib/tunable.h"

static uint32_t seed = 1;
TUNABLE(seed, "seed", 0, UINT32_MAX);

uint32_t random_mix(uint32_t value)
{
    /* A product carries low bits upwards, and the shift brings high bits back down. */
    for (int round = 0; round < 3; round++) {
        value *= 0x9e3779b1; /* a prime near 2^32 divided by the golden ratio */
        value ^= value >> 15;
    }
    return value;
}

uint32_t random_next(void)
{
    static uint32_t drawn;

    return random_mix(random_mix(seed) + ++drawn);
}
