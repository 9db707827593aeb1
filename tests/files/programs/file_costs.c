/*
 * What must cost no more in a file system ten times the size. Needs `--set schedule=N`, under which
 * the time stamp counts instructions.
 */
#include <sys/stat.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"

/* The image has a directory of 100 blocks. RAM is full by then, as it soon is on any machine. */
static void large_directory(void)
{
    uint32_t frames = memory_now().frames;
    char *ballast = map_private(frames);
    struct stat status;
    uint64_t reads;

    for (uint32_t page = 0; page < frames; page++)
        peek(ballast + page * PAGE);
    for (int round = 0; round < 10; round++) {
        reads = COUNTER(disk_reads);
        CHECK_FAILS(stat("large/missing", &status), ENOENT);
    }
    CHECK_EQUAL(COUNTER(disk_reads) - reads, 0);
}

static const struct test_case cases[] = {
    {CASE(large_directory)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
