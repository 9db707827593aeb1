/* hotset: locality is why paging works. Compare even use with 90% of use in 10% of the pages. */
#include "user/demos/demo.h"

enum {
    TOUCHES_PER_PAGE = 20
};

/* Faults per 100 touches, when `hot_percent` of the touches go to the first tenth of the pages. */
static double fault_rate(struct page *pages, unsigned count, int hot_percent)
{
    unsigned hot = count / 10, touches = count * TOUCHES_PER_PAGE;
    unsigned before = my_faults();

    for (unsigned i = 0; i < touches; i++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): demo_begin makes count 128 or more */
        unsigned page = rand() % 100 < hot_percent ? rand() % hot : hot + rand() % (count - hot);

        pages[page].words[0]++;
    }
    return 100.0 * (my_faults() - before) / touches;
}

int main(int argc, char **argv)
{
    unsigned count = 4 * demo_begin(argc, basename(argv[0]));
    struct page *pages = map_pages(count);

    printf("Touching %u pages at random, %u times.\n\n", count, count * TOUCHES_PER_PAGE);
    sweep(pages, count);
    printf("all pages alike       %5.1f faults per 100 touches\n", fault_rate(pages, count, 10));
    printf("90%% to a hot tenth    %5.1f faults per 100 touches\n", fault_rate(pages, count, 90));
    return finish(0);
}
