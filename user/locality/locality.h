/*
 * The three functions of the locality lab: see docs/labs/locality.md. The grader uses its own copy
 * of this file.
 *
 * Each array starts at a page boundary, and no two overlap. An input is read-only. An output starts
 * as zeros, and has room for the right result and no more.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* For everything: the arrays, your variables, your stack and your code. */
#define FRAMES 64

#define RECORDS_PER_PAGE 64

/* No input has more. It may have none. */
#define MAX_RECORDS 65536

/* A key may have any value, and any number of records may have the same one. */
struct record {
    uint32_t key;
    uint32_t data[15];
};

struct match {
    struct record left, right;
};

/*
 * `from` is a matrix that is stored row by row. Give `to` the same matrix column by column:
 * to[column * rows + row] is from[row * columns + column].
 */
void transpose(struct record *to, const struct record *from, size_t rows, size_t columns);

/* Give `to` the records of `from`, with the smallest key first. Equal keys may be in any order. */
void sort(struct record *to, const struct record *from, size_t count);

/*
 * Give `to` a match for each pair of a left and a right record that have the same key, in any
 * order. Returns how many there are, which is at most MAX_RECORDS.
 */
size_t join(struct match *to, const struct record *left, size_t left_count,
            const struct record *right, size_t right_count);

/* All that there is of the C library. */
void *memcpy(void *target, const void *source, size_t size);
void *memmove(void *target, const void *source, size_t size);
void *memset(void *target, int byte, size_t size);
int memcmp(const void *left, const void *right, size_t size);
