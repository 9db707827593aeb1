/* TODO(locality): this is right, but it pages badly. */
#include "locality.h"

void transpose(struct record *to, const struct record *from, size_t rows, size_t columns)
{
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++)
            to[column * rows + row] = from[row * columns + column];
}
