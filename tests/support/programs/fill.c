/* fill PAGES [READS]: write that many pages once, then check them all READS times. */
#include <stdlib.h>

#include "tests/support/check.h"

#define MAX_PAGES (64 * MIB / PAGE)

static uint32_t array[MAX_PAGES][PAGE_WORDS] __attribute__((aligned(PAGE)));

int main(int argc, char **argv)
{
    CHECK(argc >= 2);
    int pages = atoi(argv[1]);
    int reads = argc > 2 ? atoi(argv[2]) : 1;
    uint64_t sum = 0;

    CHECK(pages <= MAX_PAGES);
    fill_pages(array, pages, 0);
    for (int pass = 0; pass < reads; pass++) {
        for (int page = 0; page < pages; page++) {
            CHECK_PAGES(array[page], 1, page);
            sum += array[page][page % PAGE_WORDS];
        }
    }
    printf("%d pages are intact, with sum %llu\n", pages, (unsigned long long)sum);
    return 0;
}
