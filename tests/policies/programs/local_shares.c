/*
 * Under scope=local in 400 frames, each of four processes has a share of 100. Two children grow
 * past theirs while frames are free. A third then needs frames, which must come from the larger
 * alone.
 */
#include "tests/support/cases.h"
#include "tests/support/inspect.h"

enum {
    LARGER = 210,
    SMALLER = 120,
    LATECOMER = 70
};

/* Returns once the child has its pages. It keeps them until it is killed. */
static pid_t start_holder(size_t pages)
{
    int ready[2];
    char byte = 0;

    CHECK_EQUAL(pipe(ready), 0);

    pid_t child = SPAWN(map_filled(pages, 1); write(ready[1], &byte, 1); pause());

    CHECK_EQUAL(read(ready[0], &byte, 1), 1);
    return child;
}

int main(void)
{
    pid_t smaller = start_holder(SMALLER);
    pid_t larger = start_holder(LARGER);

    CHECK_EQUAL(COUNTER(evictions), 0);

    pid_t latecomer = start_holder(LATECOMER);

    CHECK(process_now(larger).swapped_pages > 0);
    CHECK_EQUAL(process_now(smaller).swapped_pages, 0);
    CHECK_EQUAL(process_now(latecomer).swapped_pages, 0);
    return 0;
}
