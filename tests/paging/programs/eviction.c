/* Where an evicted page goes, and how it comes back. Meant for 32 frames, in either mode. */
#include <sched.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"

static void a_dirty_page_goes_to_a_slot(void)
{
    char *page = map_filled(1, 1);
    unsigned char in_core;

    evict(page);
    CHECK(entry_has(page, PAGE_INFO_SWAPPED) && entry_of(page).slot != 0);
    push_out();
    CHECK_EQUAL(mincore(page, PAGE, &in_core), 0);
    CHECK_EQUAL(in_core, 0);
    uint32_t before = process_now(getpid()).major_faults;

    CHECK_PAGES(page, 1, 1);
    CHECK(process_now(getpid()).major_faults > before);
}

static void an_unchanged_page_keeps_its_slot(void)
{
    char *page = map_filled(1, 1);

    evict(page);
    uint32_t slot = entry_of(page).slot;

    CHECK_PAGES(page, 1, 1);
    evict(page);
    CHECK_EQUAL(entry_of(page).slot, slot);
}

static void clean_pages_take_no_slot(void)
{
    static const char constants[3 * PAGE] = {1};
    const char *pages[] = {constants + PAGE, map_private(1),
                           map_file(create_file("data", 1, 0), 1, MAP_PRIVATE)};

    for (size_t i = 0; i < COUNT_OF(pages); i++) {
        peek(pages[i]);
        evict(pages[i]);
        CHECK_EQUAL(entry_of(pages[i]).flags, 0);
    }
}

static void only_dirty_file_pages_are_written(void)
{
    char *pages = map_file(create_file("data", MANY_PAGES, 0), MANY_PAGES, MAP_SHARED);

    sync();
    uint64_t writes = COUNTER(file_writes), swap_outs = COUNTER(swap_outs);

    CHECK_PAGES(pages, MANY_PAGES, 0);
    CHECK_EQUAL(COUNTER(file_writes), writes);
    fill_pages(pages, MANY_PAGES, 1000);
    CHECK(COUNTER(file_writes) - writes >= MANY_PAGES - memory_now().frames);
    CHECK(COUNTER(swap_outs) - swap_outs < MANY_PAGES / 4);
}

static void fork_shares_a_slot(void)
{
    char *page = map_filled(1, 1);

    evict(page);
    uint32_t slot = entry_of(page).slot;

    IN_CHILD(CHECK(entry_has(page, PAGE_INFO_SWAPPED)); CHECK_EQUAL(entry_of(page).slot, slot));
}

static void check_comes_back_shared(char *page)
{
    int loaded[2];
    char byte;

    CHECK_EQUAL(pipe(loaded), 0);
    fill_pages(page, 1, 1);
    pid_t child = SPAWN({
        peek(page);
        evict(page);
        for (;;) {
            CHECK_PAGES(page, 1, 1);
            CHECK_EQUAL(write(loaded[1], "", 1), 1);
            sched_yield();
        }
    });
    int attempts = 0;

    /* The page may be evicted again between the two reads of it, but not every time. */
    do {
        CHECK(attempts++ < 20);
        CHECK_EQUAL(read(loaded[0], &byte, 1), 1);
        CHECK_PAGES(page, 1, 1);
    } while (entry_of(page).sharers != 2);
    stop(child);
}

static void a_shared_frame_comes_back_shared(void)
{
    check_comes_back_shared(map_private(1));
    check_comes_back_shared(map_shared(1));
    check_comes_back_shared(map_file(create_file("data", 1, 0), 1, MAP_SHARED));
}

static void munmap_frees_slots(void)
{
    char *mappings[] = {map_private(MANY_PAGES), map_shared(MANY_PAGES)};

    for (size_t i = 0; i < COUNT_OF(mappings); i++) {
        fill_pages(mappings[i], MANY_PAGES, 0);
        uint32_t before = memory_now().slots_used;

        unmap(mappings[i], MANY_PAGES);
        CHECK(memory_now().slots_used < before - MANY_PAGES / 2);
    }
}

/* Lock page after page, and return how many the limit allowed. */
static uint32_t lock_all_allowed(char *pages)
{
    uint32_t count = 0;

    while (count < MANY_PAGES && mlock(pages + count * PAGE, PAGE) == 0)
        count++;
    CHECK_EQUAL(errno, ENOMEM);
    return count;
}

static void mlock_has_a_limit_for_the_whole_system(void)
{
    char *pages = map_filled(MANY_PAGES, 0);

    CHECK_FAILS(mlock(pages, MANY_PAGES * PAGE), ENOMEM);
    uint32_t limit = lock_all_allowed(pages);

    CHECK_EQUAL(limit, memory_now().frames / 2);
    CHECK_EQUAL(mlock(pages, limit * PAGE), 0); /* locked already, so it costs nothing */
    IN_CHILD(CHECK_EQUAL(lock_all_allowed(map_private(MANY_PAGES)), 0));
    CHECK_PAGES(pages, MANY_PAGES, 0);
    for (uint32_t page = 0; page < limit; page++)
        CHECK(entry_has(pages + page * PAGE, PAGE_INFO_RESIDENT));
}

static void munlock_munmap_and_exit_return_locks(void)
{
    char *pages = map_private(MANY_PAGES);
    uint32_t limit = memory_now().frames / 2;

    IN_CHILD(CHECK_EQUAL(lock_all_allowed(pages), limit));
    CHECK_EQUAL(lock_all_allowed(pages), limit);
    CHECK_EQUAL(munlock(pages, MANY_PAGES * PAGE), 0);
    evict(pages);
    CHECK_EQUAL(lock_all_allowed(pages + limit * PAGE), limit);
    unmap(pages, MANY_PAGES);
    CHECK_EQUAL(lock_all_allowed(map_private(MANY_PAGES)), limit);
}

static const struct test_case cases[] = {
    {CASE(a_dirty_page_goes_to_a_slot)},
    {CASE(an_unchanged_page_keeps_its_slot)},
    {CASE(clean_pages_take_no_slot)},
    {CASE(only_dirty_file_pages_are_written)},
    {CASE(fork_shares_a_slot)},
    {CASE(a_shared_frame_comes_back_shared)},
    {CASE(munmap_frees_slots)},
    {CASE(mlock_has_a_limit_for_the_whole_system)},
    {CASE(munlock_munmap_and_exit_return_locks)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
