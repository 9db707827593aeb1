/* loop: one page too many, and FIFO, LRU and clock evict each page just before its next use. */
#include "user/demos/demo.h"

enum {
    SIZES = 8,
    WARM_PASSES = 5,
    PASSES = 20
};

static unsigned faults_per_pass(unsigned count)
{
    struct page *pages = map_pages(count);

    for (int pass = 0; pass < WARM_PASSES; pass++)
        sweep(pages, count);

    unsigned before = my_faults();

    for (int pass = 0; pass < PASSES; pass++)
        sweep(pages, count);

    unsigned faults = my_faults() - before;

    unmap_pages(pages, count);
    return faults / PASSES;
}

int main(int argc, char **argv)
{
    unsigned frames = demo_begin(argc, basename(argv[0]));

    puts("Looping over more and more pages. The loop's own code needs a frame too.\n");
    puts("pages  faults per pass");
    for (unsigned count = frames + 2 - SIZES; count < frames + 2; count++)
        printf("%5u  %15u\n", count, faults_per_pass(count));
    return finish(0);
}
