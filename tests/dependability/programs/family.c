/*
 * family SEED STEPS PAGES MEMBERS: generations of processes inherit PAGES private pages from each
 * other, and share a quarter as many. So a frame or a slot has many users, who come and go.
 */
#include "tests/support/cases.h"
#include "tests/support/memory.h"
#include "tests/support/seeded.h"

#define MEMBERS_MAX 100
#define GENERATIONS 3

static uint32_t pages, shared_pages;
static volatile uint32_t *inherited, *shared;

/* By page, and inherited too. A member has one word of each shared page to itself. */
static uint32_t *stamps, *counts;

static void visit_inherited(uint32_t page, bool writing)
{
    volatile uint32_t *first = &inherited[page * PAGE_WORDS], *last = first + PAGE_WORDS - 1;

    CHECK_EQUAL(*first, stamps[page]);
    CHECK_EQUAL(*last, ~stamps[page]);
    if (writing) {
        *first = stamps[page] = random_word();
        *last = ~stamps[page];
    }
}

static void count_in_shared(uint32_t page, int member)
{
    CHECK_EQUAL(shared[page * PAGE_WORDS + member]++, counts[page]++);
}

static void step(int member)
{
    static const uint32_t percents[] = {0, 0, 5, 50};
    uint32_t percent_written = RANDOM_CHOICE(percents);
    uint32_t count = 1 + random_below(pages), first = random_below(pages - count + 1);

    for (uint32_t page = first; page < first + count; page++)
        visit_inherited(page, random_below(100) < percent_written);
    for (int touches = 0; touches < 8; touches++)
        visit_inherited(random_below(pages), random_below(2));
    for (uint32_t page = random_below(shared_pages); page < shared_pages; page++)
        count_in_shared(page, member);
}

/* Each generation works beside the next, and keeps its pages to the end or not. */
static void live(int member, int steps, int generations)
{
    for (int n = 0; n < steps; n++)
        step(member);
    if (generations == 1)
        return;

    uint32_t seed = random_word();
    pid_t heir = SPAWN(random_seed(seed), live(member, steps, generations - 1));

    for (uint32_t page = 0; page < pages; page++)
        visit_inherited(page, random_below(8) == 0);
    if (random_below(2))
        CHECK_EQUAL(munmap((void *)inherited, pages * PAGE), 0);
    CHECK_EQUAL(outcome_of(heir), 0);
}

int main(int argc, char **argv)
{
    CHECK(argc == 5 && atoi(argv[4]) * GENERATIONS <= MEMBERS_MAX);
    random_seed(atoi(argv[1]));
    pages = atoi(argv[3]);
    shared_pages = 1 + pages / 4;
    inherited = map_private(pages);
    shared = map_shared(shared_pages);
    stamps = map_private(pages / PAGE_WORDS + 1);
    counts = map_private(shared_pages / PAGE_WORDS + 1);
    for (uint32_t page = 0; page < pages; page++) {
        inherited[page * PAGE_WORDS] = stamps[page] = random_word();
        inherited[(page + 1) * PAGE_WORDS - 1] = ~stamps[page];
    }
    for (int member = 0; member < atoi(argv[4]); member++) {
        uint32_t seed = random_word();

        SPAWN(random_seed(seed), live(member, atoi(argv[2]), GENERATIONS));
    }
    join_children();
    for (uint32_t page = 0; page < pages; page++)
        visit_inherited(page, false);
    printf("every member saw its own pages\n");
    return 0;
}
