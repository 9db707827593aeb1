/*
 * A band of columns at a time. Each column of the band fills one page of `to` after another, and
 * those pages stay in memory while the rows of `from` pass through.
 */
#include "locality.h"

#define BAND 40

void transpose(struct record *to, const struct record *from, size_t rows, size_t columns)
{
    for (size_t start = 0; start < columns; start += BAND) {
        size_t end = start + BAND < columns ? start + BAND : columns;

        for (size_t row = 0; row < rows; row++)
            for (size_t column = start; column < end; column++)
                to[column * rows + row] = from[row * columns + column];
    }
}
