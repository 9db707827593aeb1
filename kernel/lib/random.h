/* Pseudo-random numbers. `--set seed=N` picks the sequence, the same on every machine. */
#pragma once

#include "kernel/lib/base.h"

/* There is one sequence, so each caller shifts what the others get. */
uint32_t random_next(void);

/* Scramble a number: each bit of the result depends on every bit of `value`. */
uint32_t random_mix(uint32_t value);
