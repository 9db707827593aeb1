/* A hot set that is used all the time, beside a sweep over cold pages. Meant for 64 frames. */
#include "tests/support/check.h"

#define HOT_PAGES  40
#define COLD_PAGES 256
#define SWEEPS     4

static volatile uint32_t hot[HOT_PAGES][PAGE_WORDS] __attribute__((aligned(PAGE)));
static volatile uint32_t cold[COLD_PAGES][PAGE_WORDS] __attribute__((aligned(PAGE)));

int main(void)
{
    for (uint32_t step = 0; step < SWEEPS * COLD_PAGES; step++) {
        CHECK_EQUAL(cold[step % COLD_PAGES][0]++, step / COLD_PAGES);
        for (int page = 0; page < HOT_PAGES; page++)
            CHECK_EQUAL(hot[page][0]++, step);
    }
    return 0;
}
