/* shield: a small process takes turns with a hog. Only local replacement lets it keep its pages. */
#include "user/demos/demo.h"

enum {
    TURNS = 20
};

/* Sweep once for each byte that arrives, and answer it. */
static _Noreturn void hog(unsigned count, int from_small, int to_small)
{
    struct page *pages = map_pages(count);
    char turn;

    while (read(from_small, &turn, 1) == 1) {
        sweep(pages, count);
        write(to_small, &turn, 1);
    }
    _exit(0);
}

static void take_turns(int turns, struct page *pages, unsigned count, int to_hog, int from_hog)
{
    for (char turn = 0; turns > 0; turns--) {
        if (write(to_hog, &turn, 1) != 1 || read(from_hog, &turn, 1) != 1)
            errx(FAILED, "the hog has gone");
        sweep(pages, count);
    }
}

int main(int argc, char **argv)
{
    unsigned frames = demo_begin(argc, basename(argv[0]));
    unsigned small_pages = frames / 4, hog_pages = 3 * frames;
    int to_hog[2], from_hog[2];

    printf("A process of %u pages takes turns with a hog of %u.\n", small_pages, hog_pages);
    puts("Compare --set scope=global with --set scope=local.\n");
    if (pipe(to_hog) < 0 || pipe(from_hog) < 0)
        err(FAILED, "cannot make a pipe");
    if (fork_or_fail() == 0) {
        close(to_hog[1]);
        hog(hog_pages, to_hog[0], from_hog[1]);
    }
    close(from_hog[1]);

    struct page *pages = map_pages(small_pages);

    take_turns(2, pages, small_pages, to_hog[1], from_hog[0]);

    unsigned before = my_faults();

    take_turns(TURNS, pages, small_pages, to_hog[1], from_hog[0]);

    unsigned faults = my_faults() - before;

    close(to_hog[1]);
    await_child();
    printf("the small process: %u faults in %d turns\n", faults, TURNS);
    return finish(0);
}
