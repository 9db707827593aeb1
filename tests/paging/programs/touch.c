/* touch N: write to N pages of a 64 MiB array, spread evenly, and to nothing else. */
#include <stdlib.h>

#include "tests/support/check.h"

#define PAGES (64 * MIB / PAGE)

static volatile char array[PAGES][PAGE] __attribute__((aligned(PAGE)));

int main(int argc, char **argv)
{
    CHECK_EQUAL(argc, 2);
    int count = atoi(argv[1]);

    for (int i = 0; i < count; i++) {
        volatile char *page = array[i * (PAGES / count)];

        CHECK_EQUAL(page[100], 0);
        page[100] = 1;
    }
    return 0;
}
