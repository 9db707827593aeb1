/* Cases that need a disk to fail. test_failing_disks.py says which requests do, for each. */
#include "tests/support/cases.h"
#include "tests/support/inspect.h"

enum {
    PAGES = 8
};

/* Every write of the file disk fails. The data is still there to be read, under pressure too. */
static void fsync_reports_a_failed_write(void)
{
    int fd = create_file("data", PAGES, 1);

    CHECK(fsync(fd) == -1 && errno == EIO);
    push_out();
    check_file(fd, 0, PAGES, 1);
}

static void msync_reports_a_failed_write(void)
{
    char *pages = map_file(create_file("data", PAGES, 1), PAGES, MAP_SHARED);

    fill_pages(pages, PAGES, 2);
    CHECK(msync(pages, PAGES * PAGE, MS_SYNC) == -1 && errno == EIO);
    push_out();
    CHECK_PAGES(pages, PAGES, 2);
}

/* Every read of swap fails. The parent lives, since it has few pages and keeps them locked. */
static void only_the_reader_dies(void)
{
    char *stack = __builtin_frame_address(0);

    CHECK(mlock(stack - 2 * PAGE, 2 * PAGE + 16) == 0);
    CHECK(mlock(_impure_ptr, sizeof(*_impure_ptr)) == 0);

    pid_t child = fork();

    if (child == 0) {
        char *pages = map_filled(PAGES, 1);

        push_out();
        _exit(peek(pages));
    }
    _exit(outcome_of(child) == KILLED_BY(SIGBUS) ? 0 : 1);
}

/* Some writes of swap fail for good. */
static void shared_pages_survive(void)
{
    char *pages = map_shared(100);

    fill_pages(pages, 100, 1);
    IN_CHILD(CHECK_PAGES(pages, 100, 1));
}

/* Every write of the file disk fails, and there are more dirty pages than frames. */
static void a_file_that_cannot_be_written_does_not_fill_memory(void)
{
    int fd = create_file("data", 0, 0);
    char *page = map_private(1);
    int written = 0, lost = 0;

    do
        fill_pages(page, 1, written);
    while (write(fd, page, PAGE) == PAGE && ++written < 4 * MANY_PAGES);
    CHECK_EQUAL(errno, EIO);
    CHECK_PAGES(map_filled(MANY_PAGES, 0), MANY_PAGES, 0);
    for (int n = 0; n < written; n++) {
        errno = 0;
        if (pread(fd, page, PAGE, n * PAGE) == PAGE)
            CHECK_PAGES(page, 1, n);
        else if (errno == EIO)
            lost = n;
        else
            FAIL("page %d gives errno %d", n, errno);
    }
    CHECK_DIES(SIGBUS, peek(map_file(fd, written, MAP_SHARED) + lost * PAGE));
    CHECK_FAILS(fsync(fd), EIO);
    CHECK_FAILS(fsync(fd), EIO);
}

/* One write of the file disk fails, with all its retries, and has most of the frames in it. */
static void a_failed_sync_loses_nothing(void)
{
    int fd = create_file("data", 40, 1);

    CHECK_FAILS(fsync(fd), EIO);
    push_out();
    check_file(fd, 0, 40, 1);
    CHECK_EQUAL(fsync(fd), 0);
}

/* From some time on, every read of the file disk fails. The program's own text is locked. */
static void only_the_reader_of_a_file_dies(void)
{
    extern char __executable_start[], _end[];
    int fd = create_file("data", 4 * MANY_PAGES, 1);
    char *pages = map_file(fd, 4 * MANY_PAGES, MAP_PRIVATE);
    char byte;

    CHECK_EQUAL(mlock(__executable_start, _end - __executable_start), 0);
    CHECK_DIES(SIGBUS, for (;;) CHECK_PAGES(pages, 4 * MANY_PAGES, 1));
    push_out();
    CHECK_FAILS(pread(fd, &byte, 1, 0), EIO);
}

/* One write of swap fails, with all its retries. */
static void the_slot_is_retired(void)
{
    uint32_t slots = memory_now().slots;
    char *pages = map_filled(slots / 2, 1);

    for (int round = 2; round < 10; round++) {
        fill_pages(pages, slots / 2, round);
        for (uint32_t page = 0; page < slots / 2; page++)
            CHECK(entry_of(pages + page * PAGE).slot != 1);
    }
    CHECK_PAGES(pages, slots / 2, 9);
}

static const struct test_case cases[] = {
    {CASE(fsync_reports_a_failed_write)},
    {CASE(msync_reports_a_failed_write)},
    {CASE(only_the_reader_dies)},
    {CASE(shared_pages_survive)},
    {CASE(a_file_that_cannot_be_written_does_not_fill_memory)},
    {CASE(a_failed_sync_loses_nothing)},
    {CASE(only_the_reader_of_a_file_dies)},
    {CASE(the_slot_is_retired)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
