#include "mm/bitset.h"

#include "mm/alloc/physical.h"

#define WORD_BITS 32

static uint32_t bit_of(uint32_t number)
{
    return 1u << number % WORD_BITS;
}

void bitset_init(struct bitset *set, uint32_t end)
{
    uint32_t words = DIV_ROUND_UP(end, WORD_BITS);

    set->count = 0;
    set->words = physical_boot_alloc((words + DIV_ROUND_UP(words, WORD_BITS)) * sizeof(uint32_t));
    set->summary = set->words + words;
}

bool bitset_has(const struct bitset *set, uint32_t number)
{
    return set->words[number / WORD_BITS] & bit_of(number);
}

void bitset_add(struct bitset *set, uint32_t number)
{
    uint32_t word = number / WORD_BITS;

    ASSERT(!bitset_has(set, number));
    set->words[word] |= bit_of(number);
    set->summary[word / WORD_BITS] |= bit_of(word);
    set->count++;
}

void bitset_remove(struct bitset *set, uint32_t number)
{
    uint32_t word = number / WORD_BITS;

    ASSERT(bitset_has(set, number));
    set->words[word] &= ~bit_of(number);
    if (set->words[word] == 0)
        set->summary[word / WORD_BITS] &= ~bit_of(word);
    set->count--;
}

uint32_t bitset_lowest(const struct bitset *set)
{
    uint32_t group = 0;

    ASSERT(set->count > 0);
    while (set->summary[group] == 0)
        group++;

    uint32_t word = group * WORD_BITS + __builtin_ctz(set->summary[group]);

    return word * WORD_BITS + __builtin_ctz(set->words[word]);
}
