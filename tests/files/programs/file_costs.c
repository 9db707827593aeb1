/* What must cost no more in a larger file or directory, and what must still hold there. */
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

/* Under a schedule the time stamp counts instructions, as long as no disk is waited for. */
#define LEAST_COST(call)                                                                           \
    ({                                                                                             \
        uint64_t least_ = UINT64_MAX;                                                              \
        for (int round_ = 0; round_ < 10; round_++) {                                              \
            uint64_t start_ = __builtin_ia32_rdtsc();                                              \
            call;                                                                                  \
            uint64_t cost_ = __builtin_ia32_rdtsc() - start_;                                      \
            least_ = cost_ < least_ ? cost_ : least_;                                              \
        }                                                                                          \
        least_;                                                                                    \
    })

/* The image has sparse files of 20 and 200 MiB. Nothing is changed, so nothing is written. */
static void long_files(void)
{
    uint64_t costs[2][3];

    for (size_t n = 0, pages = 20 * MIB / PAGE; n < COUNT_OF(costs); n++, pages *= 10) {
        int fd = open(n ? "200" : "20", O_RDWR);
        char *start = map_file(fd, pages, MAP_SHARED);

        for (size_t page = 0; page < pages; page += 500)
            peek(start + page * PAGE);
        costs[n][0] = LEAST_COST(CHECK(fsync(fd) == 0));
        costs[n][1] = LEAST_COST(CHECK(msync(start, pages * PAGE, MS_SYNC) == 0));
        costs[n][2] = LEAST_COST(sync());
    }
    for (size_t call = 0; call < COUNT_OF(costs[0]); call++)
        CHECK(costs[1][call] < 2 * costs[0][call]);
}

static uint64_t pages_synced(int fd)
{
    uint64_t before = COUNTER(file_writes);

    CHECK_EQUAL(fsync(fd), 0);
    return COUNTER(file_writes) - before;
}

/* A page that a sync has finished with is found again, however it is changed. */
static void changes_after_a_sync(void)
{
    const size_t gap = 5000, pages = 4 * gap;
    int fd = create_file("sparse", 0, 0);
    char *start = map_file(fd, pages, MAP_SHARED);

    CHECK_EQUAL(ftruncate(fd, pages * PAGE), 0);
    for (int round = 0; round < 3; round++) {
        poke(start + 3 * gap * PAGE + 100, 1);
        CHECK_EQUAL(pwrite(fd, "x", 1, gap * PAGE), 1);
        IN_CHILD(poke(start + 2 * gap * PAGE, 1));
        CHECK_EQUAL(mlock(start, PAGE), 0);
        poke(start, 1);
        CHECK_EQUAL(pages_synced(fd), 4);
        CHECK_EQUAL(pages_synced(fd), 0);
    }

    poke(start + gap * PAGE, 2);
    poke(start + 2 * gap * PAGE, 2);
    CHECK_EQUAL(msync(start, 2 * gap * PAGE, MS_SYNC), 0);
    CHECK_EQUAL(pages_synced(fd), 1);

    CHECK_EQUAL(ftruncate(fd, 3 * gap * PAGE + 50), 0);
    CHECK_EQUAL(pages_synced(fd), 1);

    fail_allocation(2); /* the one after the call's buffer */
    CHECK_EQUAL(pwrite(fd, "x", 1, gap * PAGE), 1);
    CHECK_EQUAL(fail_allocation(0), 0);
    CHECK_EQUAL(pages_synced(fd), 1);
}

static const struct test_case cases[] = {
    {CASE(large_directory)},
    {CASE(long_files)},
    {CASE(changes_after_a_sync)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
