/* The workloads of `faultline bench`. docs/performance.md describes them. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

enum {
    SECTORS_PER_PAGE = 8,
    WORDS_PER_SECTOR = 128,
    WORDS_PER_PAGE = SECTORS_PER_PAGE * WORDS_PER_SECTOR
};

struct page {
    volatile uint32_t sectors[SECTORS_PER_PAGE][WORDS_PER_SECTOR];
};

/* Each returns if all its data was right, and otherwise ends the process with status 1. */
void run_seq(void);
void run_random(void);
void run_hotcold(void);
void run_sort(void);
void run_parallel(void);
void run_zero(void);
void run_fork(void);
void run_js(void);
void run_scan(void);
void run_python(void);
void run_sqlite(void);
void run_gnusort(void);

/* `count` times SCALE. */
uint32_t scaled(uint32_t count);

/* Fresh private memory. */
void *map_pages(uint32_t count);

pid_t start_child(void);

/* Wait for any child. If it failed, so does this process. */
void await_child(void);

/* Scramble a word. No two words give the same result. */
static inline uint32_t mix(uint32_t word)
{
    word = (word ^ word >> 16) * 0x9E3779B1u;
    word = (word ^ word >> 15) * 0x9E3779B1u;
    return word ^ word >> 16;
}

/* The next of a sequence that depends only on the first value of `*seed`. */
static inline uint32_t random_word(uint32_t *seed)
{
    return mix(++*seed);
}
