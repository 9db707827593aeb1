/* madvise, mincore and mlock, as far as a program can see them on Linux too. */
#include "tests/support/cases.h"
#include "tests/support/memory.h"

static void advise(void *start, size_t pages, int advice)
{
    CHECK_EQUAL(madvise(start, pages * PAGE, advice), 0);
}

static size_t pages_in_core(void *start, size_t pages)
{
    unsigned char vector[MANY_PAGES];
    size_t count = 0;

    CHECK_EQUAL(mincore(start, pages * PAGE, vector), 0);
    for (size_t page = 0; page < pages; page++)
        count += vector[page] & 1;
    return count;
}

static void hints_change_no_data(void)
{
    const int hints[] = {MADV_RANDOM, MADV_SEQUENTIAL, MADV_WILLNEED, MADV_NORMAL};
    char *anonymous = map_filled(48, 0);
    char *file = map_file(create_file("data", 48, 100), 50, MAP_SHARED);

    for (size_t i = 0; i < COUNT_OF(hints); i++) {
        advise(anonymous + i * PAGE, 40, hints[i]);
        advise(file, 50, hints[i]);
        CHECK_PAGES(anonymous, 48, 0);
        CHECK_PAGES(file, 48, 100);
    }
}

static void dontneed_zeroes_private_memory(void)
{
    char *pages = map_filled(MANY_PAGES, 0);

    advise(pages + PAGE, MANY_PAGES - 2, MADV_DONTNEED);
    CHECK_EQUAL(pages_in_core(pages + PAGE, MANY_PAGES - 2), 0);
    CHECK_ZEROS(pages + PAGE, (MANY_PAGES - 2) * PAGE);
    CHECK_PAGES(pages, 1, 0);
    CHECK_PAGES(pages + (MANY_PAGES - 1) * PAGE, 1, MANY_PAGES - 1);
}

static void dontneed_returns_a_private_page_to_its_file(void)
{
    char *pages = map_file(create_file("data", 48, 0), 48, MAP_PRIVATE);

    fill_pages(pages, 48, 100);
    advise(pages, 48, MADV_DONTNEED);
    CHECK_PAGES(pages, 48, 0);
}

static void dontneed_keeps_shared_data(void)
{
    char *mappings[] = {map_shared(4), map_file(create_file("data", 4, 0), 4, MAP_SHARED)};

    for (size_t i = 0; i < COUNT_OF(mappings); i++) {
        fill_pages(mappings[i], 4, 100);
        advise(mappings[i], 4, MADV_DONTNEED);
        push_out();
        CHECK_PAGES(mappings[i], 4, 100);
    }
}

static void dontneed_in_a_child_spares_the_parent(void)
{
    char *pages = map_filled(48, 0);

    IN_CHILD(advise(pages, 48, MADV_DONTNEED), CHECK_ZEROS(pages, 48 * PAGE));
    CHECK_PAGES(pages, 48, 0);
}

static void mincore_sees_a_page_once_touched(void)
{
    char *pages = map_private(8);

    CHECK_EQUAL(pages_in_core(pages, 8), 0);
    poke(pages + 3 * PAGE, 1);
    CHECK_EQUAL(pages_in_core(pages + 3 * PAGE, 1), 1);
}

static void mincore_sees_the_page_cache(void)
{
    int fd = create_file("data", 1, 0);
    char *locked = map_file(fd, 1, MAP_SHARED);

    CHECK_EQUAL(mlock(locked, PAGE), 0);
    CHECK_EQUAL(pages_in_core(map_file(fd, 1, MAP_PRIVATE), 1), 1);
}

static void mlock_loads_pages_and_keeps_them(void)
{
    char *mappings[] = {map_private(2), map_filled(2, 0), map_shared(2),
                        map_file(create_file("data", 2, 10), 2, MAP_SHARED)};

    push_out();
    for (size_t i = 0; i < COUNT_OF(mappings); i++)
        CHECK_EQUAL(mlock(mappings[i] + PAGE - 1, 2), 0);
    push_out();
    for (size_t i = 0; i < COUNT_OF(mappings); i++)
        CHECK_EQUAL(pages_in_core(mappings[i], 2), 2);
    CHECK_PAGES(mappings[1], 2, 0);
    CHECK_PAGES(mappings[3], 2, 10);
}

static void locked_pages_cannot_be_discarded(void)
{
    char *page = map_filled(1, 1);

    CHECK(mlock(page, PAGE) == 0 && mlock(page, PAGE) == 0);
    CHECK_FAILS(madvise(page, PAGE, MADV_DONTNEED), EINVAL);
    CHECK_FAILS(msync(page, PAGE, MS_INVALIDATE), EBUSY);
    CHECK_PAGES(page, 1, 1);
    CHECK_EQUAL(munlock(page, PAGE), 0); /* locks do not nest */
    advise(page, 1, MADV_DONTNEED);
}

static void a_lock_stays_with_the_parent(void)
{
    char *pages = map_filled(2, 1);

    CHECK_EQUAL(mlock(pages, 2 * PAGE), 0);
    pid_t child = SPAWN(pause());

    fill_pages(pages, 1, 1);
    IN_CHILD(advise(pages, 2, MADV_DONTNEED));
    push_out();
    CHECK_EQUAL(pages_in_core(pages, 2), 2);
    CHECK_PAGES(pages, 2, 1);
    stop(child);
}

/* mlock makes the copy, and no store follows that would set the dirty bit. */
static void a_copy_made_by_mlock_survives_eviction(void)
{
    char *page = map_filled(1, 1);

    IN_CHILD({
        CHECK(mlock(page, PAGE) == 0 && munlock(page, PAGE) == 0);
        push_out();
        CHECK_PAGES(page, 1, 1);
    });
}

static void truncation_takes_locked_pages_too(void)
{
    int fd = create_file("data", 2, 0);
    char *pages = map_file(fd, 2, MAP_SHARED);

    CHECK_EQUAL(mlock(pages, 2 * PAGE), 0);
    CHECK_EQUAL(ftruncate(fd, 0), 0);
    CHECK_DIES(SIGBUS, peek(pages));
    CHECK_FAILS(mlock(map_file(fd, 1, MAP_SHARED), PAGE), ENOMEM);
}

static const struct test_case cases[] = {
    {CASE(hints_change_no_data)},
    {CASE(dontneed_zeroes_private_memory)},
    {CASE(dontneed_returns_a_private_page_to_its_file)},
    {CASE(dontneed_keeps_shared_data)},
    {CASE(dontneed_in_a_child_spares_the_parent)},
    {CASE(mincore_sees_a_page_once_touched)},
    {CASE(mincore_sees_the_page_cache)},
    {CASE(mlock_loads_pages_and_keeps_them)},
    {CASE(locked_pages_cannot_be_discarded)},
    {CASE(a_lock_stays_with_the_parent)},
    {CASE(a_copy_made_by_mlock_survives_eviction)},
    {CASE(truncation_takes_locked_pages_too)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
