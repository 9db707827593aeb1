/* loop: one page too many, and FIFO or LRU evicts each page just before its next use. */
#include "user/demos/demo.h"

enum {
    SIZES = 8,
    WARM_PASSES = 5,
    PASSES = 100
};

static unsigned faults_per_pass(struct page *pages, unsigned count)
{
    for (int pass = 0; pass < WARM_PASSES; pass++)
        sweep(pages, count);

    unsigned before = my_faults();

    for (int pass = 0; pass < PASSES; pass++)
        sweep(pages, count);
    return (my_faults() - before) / PASSES;
}

int main(int argc, char **argv)
{
    unsigned frames = demo_begin(argc, basename(argv[0]));
    struct page *pages = map_pages(frames + 2);

    puts("Looping over more and more pages. The loop's own code needs a frame too.\n");
    puts("pages  faults per pass");
    for (unsigned count = frames + 2 - SIZES; count < frames + 2; count++)
        printf("%5u  %15u\n", count, faults_per_pass(pages, count));
    return finish(0);
}
