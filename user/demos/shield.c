/* shield: a small process takes turns with a hog. Only local replacement lets it keep its pages. */
#include "user/demos/demo.h"

enum {
    WARM_TURNS = 2,
    TURNS = 20
};

static unsigned faults_in_turns(int turns, struct sweeper hog, struct page *pages, unsigned count)
{
    unsigned before = my_faults();

    for (int turn = 0; turn < turns; turn++) {
        sweeper_give_turn(hog);
        sweep(pages, count);
    }
    return my_faults() - before;
}

int main(int argc, char **argv)
{
    unsigned frames = demo_begin(argc, basename(argv[0]));
    unsigned small_pages = frames / 4, hog_pages = 3 * frames;

    printf("A process of %u pages takes turns with a hog of %u.\n", small_pages, hog_pages);
    puts("Compare --set scope=global with --set scope=local.\n");

    struct sweeper hog = sweeper_start(hog_pages);
    struct page *pages = map_pages(small_pages);

    faults_in_turns(WARM_TURNS, hog, pages, small_pages);
    printf("the small process: %u faults in %d turns\n",
           faults_in_turns(TURNS, hog, pages, small_pages), TURNS);
    sweeper_stop(hog);
    return finish(0);
}
