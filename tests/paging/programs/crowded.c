/*
 * crowded sweep SHARING PAGES   three sweeps over anonymous memory that is `shared` or `private`
 * crowded fork CHILDREN PAGES   so many sleeping children share so many pages, and then it computes
 */
#include "tests/support/cases.h"
#include "tests/support/memory.h"

int main(int argc, char **argv)
{
    CHECK_EQUAL(argc, 4);

    size_t count = strtoul(argv[3], NULL, 10);
    char *pages = strcmp(argv[2], "shared") == 0 ? map_shared(count) : map_private(count);
    bool sweeps = strcmp(argv[1], "sweep") == 0;

    fill_pages(pages, count, 0);
    for (uint32_t round = 1; sweeps && round < 3; round++) {
        for (size_t page = 0; page < count; page++) {
            CHECK_PAGES(pages + page * PAGE, 1, (round - 1) * count + page);
            fill_pages(pages + page * PAGE, 1, round * count + page);
        }
    }
    for (long child = strtol(argv[2], NULL, 10); child > 0; child--)
        SPAWN(pause());
    for (volatile int i = 0; i < 5000000; i++)
        continue;
    return 0;
}
