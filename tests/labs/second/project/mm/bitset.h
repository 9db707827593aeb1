/*
 * A set of small numbers that finds its lowest member quickly. Nothing here sleeps.
 *
 * It is a bitmap under a summary with a bit for each word, so a search skips 1,024 numbers a step.
 */
#pragma once

#include "kernel/lib/base.h"

struct bitset {
    uint32_t count; /* of members */
    uint32_t *words;
    uint32_t *summary; /* which words are not zero */
};

/* An empty set for numbers below `end`, which lasts for ever. Before physical_open. */
void bitset_init(struct bitset *set, uint32_t end);

bool bitset_has(const struct bitset *set, uint32_t number);

/* Add a number that is not a member, or remove one that is. */
void bitset_add(struct bitset *set, uint32_t number);
void bitset_remove(struct bitset *set, uint32_t number);

/* The set must not be empty. */
uint32_t bitset_lowest(const struct bitset *set);
