/*
 * sweeps SEED STEPS PAGES WORKERS: long passes, up and down, over private memory and a mapped file
 * of PAGES pages each, and some shared memory. They give the fast paths their largest requests.
 */
#include "tests/support/cases.h"
#include "tests/support/memory.h"
#include "tests/support/seeded.h"

/* A page's first, middle and last words show that it is the right page, and that it is whole. */
static const uint32_t marked_words[] = {0, PAGE_WORDS / 2, PAGE_WORDS - 1};

static struct area {
    volatile uint32_t *words;
    uint32_t *stamps; /* by page; 0 for zeros */
    uint32_t pages;
} areas[3];

static void visit(const struct area *area, uint32_t page, bool writing)
{
    uint32_t old = area->stamps[page], new = writing ? random_word() : old;

    for (size_t n = 0; n < COUNT_OF(marked_words); n++) {
        volatile uint32_t *word = &area->words[page * PAGE_WORDS + marked_words[n]];

        CHECK_EQUAL(*word, old ? pattern_word(old, n) : 0);
        if (writing)
            *word = pattern_word(new, n);
    }
    area->stamps[page] = new;
}

static void sweep(const struct area *area, uint32_t percent_written)
{
    uint32_t count = 1 + random_below(area->pages), first = random_below(area->pages - count + 1);
    uint32_t stride = random_below(4) ? 1 : 2;
    bool upwards = random_below(3);

    for (uint32_t n = 0; n < count; n += stride)
        visit(area, first + (upwards ? n : count - 1 - n), random_below(100) < percent_written);
}

static void step(void)
{
    static const uint32_t percents[] = {0, 20, 100, 100};
    static const int advice[] = {MADV_NORMAL, MADV_NORMAL, MADV_SEQUENTIAL, MADV_WILLNEED};
    const struct area *area = &RANDOM_CHOICE(areas);

    /* A child reads its copy of the private area while the parent changes that, or another. */
    pid_t child = random_below(8) ? 0 : SPAWN(sweep(&areas[0], 20));

    CHECK_EQUAL(madvise((void *)area->words, area->pages * PAGE, RANDOM_CHOICE(advice)), 0);
    sweep(area, RANDOM_CHOICE(percents));
    if (random_below(8) == 0)
        CHECK_EQUAL(msync((void *)area->words, area->pages * PAGE, MS_SYNC), 0);
    if (child)
        CHECK_EQUAL(outcome_of(child), 0);
}

static struct area make_area(int fd, uint32_t pages, int sharing)
{
    return (struct area){(uint32_t *)map_file(fd, pages, sharing),
                         map_private(pages / PAGE_WORDS + 1), pages};
}

static void work(uint32_t seed, int steps, uint32_t pages)
{
    char name[32];

    sprintf(name, "sweeps-%lu", (unsigned long)seed);
    int fd = create_file(name, 0, 0);

    CHECK_EQUAL(ftruncate(fd, pages * PAGE), 0);
    areas[0] = make_area(-1, pages, MAP_PRIVATE);
    areas[1] = make_area(fd, pages, MAP_SHARED);
    areas[2] = make_area(-1, 16 + pages / 32, MAP_SHARED);
    random_seed(seed);
    while (steps-- > 0)
        step();
    for (size_t n = 0; n < COUNT_OF(areas); n++)
        for (uint32_t page = 0; page < areas[n].pages; page++)
            visit(&areas[n], page, false);
}

int main(int argc, char **argv)
{
    CHECK_EQUAL(argc, 5);
    for (int worker = 0; worker < atoi(argv[4]); worker++)
        SPAWN(work(atoi(argv[1]) * 100 + worker, atoi(argv[2]), atoi(argv[3])));
    join_children();
    printf("every page held what was written last\n");
    return 0;
}
