/* Halve the longer side until a piece is tiny. At some depth the pieces fit, whatever the frames.
 */
#include "locality.h"

static size_t all_rows, all_columns;

static void copy_piece(struct record *to, const struct record *from, size_t rows, size_t columns)
{
    if (rows == 1 && columns == 1) {
        *to = *from;
    } else if (rows > columns) {
        copy_piece(to, from, rows / 2, columns);
        copy_piece(to + rows / 2, from + rows / 2 * all_columns, rows - rows / 2, columns);
    } else {
        copy_piece(to, from, rows, columns / 2);
        copy_piece(to + columns / 2 * all_rows, from + columns / 2, rows, columns - columns / 2);
    }
}

void transpose(struct record *to, const struct record *from, size_t rows, size_t columns)
{
    all_rows = rows;
    all_columns = columns;
    if (rows > 0 && columns > 0)
        copy_piece(to, from, rows, columns);
}
