/* Two passes: cut the matrix into narrow strips, and then turn each strip while it is in memory. */
#include "locality.h"

#define STRIPS 28

static struct record strips[STRIPS][MAX_RECORDS];

void transpose(struct record *to, const struct record *from, size_t rows, size_t columns)
{
    size_t width = (columns + STRIPS - 1) / STRIPS;

    for (size_t i = 0; i < rows * columns; i++) {
        size_t row = i / columns, column = i % columns;

        strips[column / width][row * width + column % width] = from[i];
    }
    for (size_t i = 0; i < rows * columns; i++) {
        size_t column = i / rows, row = i % rows;

        to[i] = strips[column / width][row * width + column % width];
    }
}
