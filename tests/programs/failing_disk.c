/* Cases that need a disk to fail. test_failing_disks.py says which requests do, for each. */
#include "cases.h"
#include "memory.h"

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

static const struct test_case cases[] = {
    {CASE(fsync_reports_a_failed_write)},
    {CASE(msync_reports_a_failed_write)},
    {CASE(only_the_reader_dies)},
    {CASE(shared_pages_survive)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
