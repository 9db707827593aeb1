/*
 * Pages that change between evictions. A stale TLB entry, or a dirty page taken for a clean one,
 * loses a write here.
 */
#include "tests/support/cases.h"
#include "tests/support/memory.h"
#include "tests/support/seeded.h"

static void written_again_after_swap_in(void)
{
    char *pages = map_filled(MANY_PAGES, 0);

    for (uint32_t round = 1; round <= 3; round++) {
        for (uint32_t page = 0; page < MANY_PAGES; page++) {
            CHECK_PAGES(pages + page * PAGE, 1, (round - 1) * 1000 + page);
            fill_pages(pages + page * PAGE, 1, round * 1000 + page);
        }
    }
    CHECK_PAGES(pages, MANY_PAGES, 3000);
}

static void written_by_the_kernel_after_swap_in(void)
{
    char *page = map_filled(1, 1);

    push_out();
    CHECK_PAGES(page, 1, 1);
    CHECK_EQUAL(read(pipe_with_page(2), page, PAGE), PAGE);
    push_out();
    CHECK_PAGES(page, 1, 2);
}

static void zero_pages_read_and_then_written(void)
{
    char *pages = map_private(MANY_PAGES);

    CHECK_ZEROS(pages, MANY_PAGES * PAGE);
    fill_pages(pages, MANY_PAGES, 7);
    CHECK_PAGES(pages, MANY_PAGES, 7);
}

/* Few enough pages for the TLB, and too many for 32 frames. A stale entry shows another page. */
static void evicted_pages_leave_the_tlb(void)
{
    char *pages = map_filled(40, 0);

    for (int round = 0; round < 4; round++)
        CHECK_PAGES(pages, 40, 0);
}

static void random_increments(void)
{
    static uint16_t counts[48];
    volatile uint32_t(*pages)[PAGE_WORDS] = map_private(COUNT_OF(counts));

    random_seed(1);
    for (int step = 0; step < 2000; step++) {
        uint32_t page = random_below(COUNT_OF(counts));

        CHECK_EQUAL(pages[page][page], counts[page]);
        if (random_below(4) == 0)
            pages[page][page] = ++counts[page];
    }
}

static void initialised_data(void)
{
    static volatile uint32_t data[8][PAGE_WORDS] = {[2][5] = 25, [7][1023] = 71};

    data[2][6] = 26;
    push_out();
    CHECK_EQUAL(data[2][5], 25);
    CHECK_EQUAL(data[2][6], 26);
    CHECK_EQUAL(data[7][1023], 71);
}

static void recycled_frames_are_zeroed(void)
{
    unmap(map_filled(MANY_PAGES, 3), MANY_PAGES);
    CHECK_ZEROS(map_private(MANY_PAGES), MANY_PAGES * PAGE);
}

static const struct test_case cases[] = {
    {CASE(written_again_after_swap_in)},
    {CASE(written_by_the_kernel_after_swap_in)},
    {CASE(zero_pages_read_and_then_written)},
    {CASE(evicted_pages_leave_the_tlb)},
    {CASE(random_increments)},
    {CASE(initialised_data)},
    {CASE(recycled_frames_are_zeroed)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
