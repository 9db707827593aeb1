/* The workloads that only touch pages, so that nearly all their time is the kernel's. */
#include "tests/bench/workload/workload.h"

#include <err.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    WRITE_PERCENT = 30,
    HOT_PERCENT = 90,
    PAGES_PER_HOT_PAGE = 10,
    PROCESSES = 4
};

/*
 * Pages whose contents are known. Every sector has a stamp that tells its owner, its place and
 * how often its page was written, so a stale, torn or misplaced page is noticed.
 */
struct area {
    struct page *pages;
    uint8_t *versions;
    uint32_t count;
    uint32_t owner; /* below PROCESSES */
};

static uint32_t first_stamp(const struct area *area, uint32_t index)
{
    return mix(((index + 1) * PROCESSES + area->owner) << 8 | area->versions[index]);
}

static void write_page(struct area *area, uint32_t index)
{
    area->versions[index]++;

    uint32_t stamp = first_stamp(area, index);

    for (unsigned sector = 0; sector < SECTORS_PER_PAGE; sector++)
        area->pages[index].sectors[sector][0] = stamp + sector;
}

static void check_page(const struct area *area, uint32_t index)
{
    uint32_t stamp = first_stamp(area, index);

    for (unsigned sector = 0; sector < SECTORS_PER_PAGE; sector++) {
        if (area->pages[index].sectors[sector][0] != stamp + sector)
            errx(1, "wrong data in page %u, sector %u", (unsigned)index, sector);
    }
}

static void check_all(const struct area *area)
{
    for (uint32_t index = 0; index < area->count; index++)
        check_page(area, index);
}

/* Map pages and write them in order. They last as long as the process. */
static struct area fill(uint32_t count, uint32_t owner)
{
    struct area area = {map_pages(count), map_pages(count / sizeof(struct page) + 1), count, owner};

    for (uint32_t index = 0; index < count; index++)
        write_page(&area, index);
    return area;
}

static void touch(struct area *area, uint32_t index, uint32_t *seed)
{
    check_page(area, index);
    if (random_word(seed) % 100 < WRITE_PERCENT)
        write_page(area, index);
}

void run_seq(void)
{
    struct area area = fill(scaled(16384), 0);

    check_all(&area);
    check_all(&area);
}

static void touch_uniformly(struct area *area, uint32_t touches)
{
    uint32_t seed = mix(area->owner);

    while (touches-- > 0)
        touch(area, random_word(&seed) % area->count, &seed);
}

void run_random(void)
{
    struct area area = fill(scaled(8192), 0);

    touch_uniformly(&area, scaled(12000));
}

/* Wait until every process that has the pipe has come here, or has ended. */
static void meet(const int barrier[2])
{
    char nothing;

    close(barrier[1]);
    if (read(barrier[0], &nothing, 1) < 0)
        err(1, "cannot wait for the other processes");
}

/* The barriers make all the pages exist at once. Else each child could finish before the next. */
void run_parallel(void)
{
    int filled[2], finished[2];

    if (pipe(filled) < 0 || pipe(finished) < 0)
        err(1, "cannot make a pipe");
    for (uint32_t child = 0; child < PROCESSES; child++) {
        if (start_child() == 0) {
            struct area area = fill(scaled(8192) / PROCESSES, child);

            meet(filled);
            touch_uniformly(&area, scaled(12000) / PROCESSES);
            meet(finished);
            _exit(0);
        }
    }
    meet(filled);
    meet(finished);
    for (uint32_t child = 0; child < PROCESSES; child++)
        await_child();
}

/* One page in each group of ten is hot, at a place that follows no pattern. */
static uint32_t hot_page(uint32_t group)
{
    return group * PAGES_PER_HOT_PAGE + mix(group) % PAGES_PER_HOT_PAGE;
}

void run_hotcold(void)
{
    struct area area = fill(scaled(16384), 0);
    uint32_t groups = area.count / PAGES_PER_HOT_PAGE;
    uint32_t seed = 0;

    for (uint32_t left = scaled(60000); left > 0; left--) {
        if (random_word(&seed) % 100 < HOT_PERCENT)
            touch(&area, hot_page(random_word(&seed) % groups), &seed);
        else
            touch(&area, random_word(&seed) % area.count, &seed);
    }
}

/* The write comes first: after a read, Linux would fault a second time for it. */
void run_zero(void)
{
    uint32_t count = scaled(2048);

    for (unsigned round = 1; round <= 100; round++) {
        struct page *pages = map_pages(count);

        for (uint32_t index = 0; index < count; index++) {
            volatile uint32_t *words = pages[index].sectors[index % SECTORS_PER_PAGE];

            words[round] = round;
            for (unsigned sector = 0; sector < SECTORS_PER_PAGE; sector++) {
                if (pages[index].sectors[sector][round - 1] != 0)
                    errx(1, "wrong data in page %u, which should be zero", (unsigned)index);
            }
        }
        if (munmap(pages, count * sizeof(struct page)) < 0)
            err(1, "cannot unmap");
    }
}

/* Each child checks the pages that it writes, and so sees any write of an earlier child. */
void run_fork(void)
{
    struct area area = fill(scaled(256), 0);

    for (unsigned child = 0; child < 400; child++) {
        if (start_child() == 0) {
            for (uint32_t index = child % 4; index < area.count; index += 4) {
                check_page(&area, index);
                write_page(&area, index);
            }
            _exit(0);
        }
        await_child();
    }
    check_all(&area);
}
