/* matrix: the same work in two orders. C keeps a row together, so a column touches every page. */
#include "user/demos/demo.h"

enum {
    COLUMNS = 128,
    ROWS_PER_PAGE = PAGE_WORDS / COLUMNS
};

typedef volatile unsigned row_t[COLUMNS];

static void walk_by_rows(row_t *matrix, unsigned rows)
{
    for (unsigned row = 0; row < rows; row++)
        for (unsigned column = 0; column < COLUMNS; column++)
            matrix[row][column] = row + column;
}

static void walk_by_columns(row_t *matrix, unsigned rows)
{
    for (unsigned column = 0; column < COLUMNS; column++)
        for (unsigned row = 0; row < rows; row++)
            matrix[row][column] = row + column;
}

static unsigned faults_of(void (*walk)(row_t *, unsigned), unsigned page_count)
{
    struct page *pages = map_pages(page_count);
    unsigned before = my_faults();

    walk((row_t *)pages, page_count * ROWS_PER_PAGE);

    unsigned faults = my_faults() - before;

    munmap(pages, page_count * sizeof(*pages));
    return faults;
}

int main(int argc, char **argv)
{
    unsigned pages = 2 * demo_begin(argc, basename(argv[0]));

    printf("Filling a matrix of %u rows and %d columns, in %u pages.\n\n", pages * ROWS_PER_PAGE,
           COLUMNS, pages);
    printf("row by row        %7u faults\n", faults_of(walk_by_rows, pages));
    printf("column by column  %7u faults\n", faults_of(walk_by_columns, pages));
    return finish(0);
}
