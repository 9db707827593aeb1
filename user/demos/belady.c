/*
 * belady: under FIFO, more memory can bring more faults.
 *
 * Each number of Belady's string stands for a block of pages, so that the few frames that the
 * program itself needs hardly matter.
 */
#include "user/demos/demo.h"

enum {
    BLOCKS = 5,
    BLOCK_PAGES = 64
};

int main(int argc, char **argv)
{
    const char string[] = "123412512345";
    unsigned frames = demo_begin(argc, basename(argv[0]));
    struct page *pages = map_pages(BLOCKS * BLOCK_PAGES);

    printf("Touching blocks of %d pages in the order %s, with room for %u blocks.\n", BLOCK_PAGES,
           string, frames / BLOCK_PAGES);
    printf("Under fifo, compare --frames %d with --frames %d.\n\n", 3 * BLOCK_PAGES + 4,
           4 * BLOCK_PAGES + 4);

    unsigned before = my_faults();

    for (const char *block = string; *block; block++)
        sweep(pages + (*block - '1') * BLOCK_PAGES, BLOCK_PAGES);

    unsigned faults = my_faults() - before;

    printf("%u faults, or %.1f blocks\n", faults, (double)faults / BLOCK_PAGES);
    return finish(0);
}
