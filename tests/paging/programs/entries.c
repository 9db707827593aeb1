/* What the page tables hold at each step. Needs --textbook, and more frames than it uses. */
#include "tests/support/cases.h"
#include "tests/support/inspect.h"

static void a_page_is_absent_until_touched(void)
{
    static char bss[3 * PAGE], data[3 * PAGE] = {1};
    static const char constants[3 * PAGE] = {1};
    const char *pages[] = {
        bss + PAGE,
        data + PAGE,
        constants + PAGE,
        (char *)sbrk(3 * PAGE) + PAGE,
        (char *)__builtin_frame_address(0) - MIB,
        map_private(1),
        map_shared(1),
        map_file(create_file("data", 1, 0), 1, MAP_SHARED),
    };

    peek((char *)__builtin_frame_address(0) - 2 * MIB); /* the stack's region grows to here */
    for (size_t i = 0; i < COUNT_OF(pages); i++) {
        CHECK_EQUAL(entry_of(pages[i]).flags, 0);
        peek(pages[i]);
        CHECK(entry_has(pages[i], PAGE_INFO_RESIDENT));
    }
}

static void one_fault_brings_one_page(void)
{
    char *pages = map_file(create_file("data", 3, 0), 3, MAP_PRIVATE);

    peek(pages + PAGE);
    CHECK(!entry_has(pages, PAGE_INFO_RESIDENT));
    CHECK(!entry_has(pages + 2 * PAGE, PAGE_INFO_RESIDENT));
}

static void the_hardware_sets_accessed_and_dirty(void)
{
    char *page = map_private(1);

    peek(page);
    CHECK(entry_has(page, PAGE_INFO_ACCESSED) && !entry_has(page, PAGE_INFO_DIRTY));
    poke(page, 1);
    CHECK(entry_has(page, PAGE_INFO_DIRTY));
}

static void fork_shares_a_frame_until_a_write(void)
{
    char *page = map_filled(1, 1);
    uint32_t frame = entry_of(page).frame;

    IN_CHILD({
        CHECK_PAGES(page, 1, 1);
        CHECK_EQUAL(entry_of(page).frame, frame);
        CHECK_EQUAL(entry_of(page).sharers, 2);
        CHECK(!entry_has(page, PAGE_INFO_WRITABLE));
        poke(page, 1);
        CHECK(entry_of(page).frame != frame);
        CHECK_EQUAL(entry_of(page).sharers, 1);
    });
    CHECK_EQUAL(entry_of(page).frame, frame);
    CHECK_EQUAL(entry_of(page).sharers, 1);
}

/* The stack and the C library's data are copied as well, so the counts have a margin. */
static void only_written_pages_are_copied(void)
{
    char *pages = map_filled(100, 0);
    uint64_t before = COUNTER(cow_copies);

    IN_CHILD(CHECK_PAGES(pages, 100, 0), fill_pages(pages, 40, 0));
    CHECK(COUNTER(cow_copies) - before >= 40);
    CHECK(COUNTER(cow_copies) - before < 50);
}

static void the_last_owner_writes_without_a_copy(void)
{
    char *page = map_filled(1, 1);
    uint32_t frame = entry_of(page).frame;

    IN_CHILD();
    uint64_t before = COUNTER(cow_copies);

    poke(page, 1);
    CHECK_EQUAL(COUNTER(cow_copies), before);
    CHECK_EQUAL(entry_of(page).frame, frame);
}

static void all_mappings_of_a_file_use_one_frame(void)
{
    int fd = create_file("data", 1, 0);
    char *shared = map_file(fd, 1, MAP_SHARED);
    char *private = map_file(fd, 1, MAP_PRIVATE);

    CHECK_EQUAL(peek(shared), peek(private));
    CHECK_EQUAL(entry_of(private).frame, entry_of(shared).frame);
    poke(private, 1);
    CHECK(entry_of(private).frame != entry_of(shared).frame);
}

static void msync_writes_exactly_the_dirty_pages(void)
{
    int fd = create_file("data", 10, 0);
    char *pages = map_file(fd, 10, MAP_SHARED);

    sync();
    uint64_t before = COUNTER(file_writes);

    CHECK_PAGES(pages, 10, 0);
    fill_pages(pages + 2 * PAGE, 3, 50);
    for (int round = 0; round < 2; round++) {
        CHECK_EQUAL(msync(pages, 10 * PAGE, MS_SYNC), 0);
        CHECK_EQUAL(COUNTER(file_writes) - before, 3);
    }
}

static void munmap_and_dontneed_free_frames_at_once(void)
{
    char *pages = map_filled(100, 0);
    uint32_t before = memory_now().frames_used;

    unmap(pages, 50);
    CHECK_EQUAL(madvise(pages + 50 * PAGE, 50 * PAGE, MADV_DONTNEED), 0);
    CHECK(memory_now().frames_used <= before - 95);
}

static const struct test_case cases[] = {
    {CASE(a_page_is_absent_until_touched)},          {CASE(one_fault_brings_one_page)},
    {CASE(the_hardware_sets_accessed_and_dirty)},    {CASE(fork_shares_a_frame_until_a_write)},
    {CASE(only_written_pages_are_copied)},           {CASE(the_last_owner_writes_without_a_copy)},
    {CASE(all_mappings_of_a_file_use_one_frame)},    {CASE(msync_writes_exactly_the_dirty_pages)},
    {CASE(munmap_and_dontneed_free_frames_at_once)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
