/* Files that are larger than memory, or than the disk, and processes that race for them. */
#include "file_cases.h"

#include <sched.h>
#include <signal.h>

#define WORKERS 4
#define BATCH   4 /* pages in one call */

static uint32_t batch[BATCH * PAGE_WORDS];
static int shared_fd;

static void write_pages(int fd, int count, uint32_t seed)
{
    for (int page = 0; page < count; page += BATCH) {
        fill_pages(batch, BATCH, seed + page);
        CHECK_EQUAL(write(fd, batch, sizeof(batch)), sizeof(batch));
    }
}

static void expect_pages(int fd, int count, uint32_t seed)
{
    for (int page = 0; page < count; page += BATCH) {
        CHECK_EQUAL(pread(fd, batch, sizeof(batch), page * PAGE), sizeof(batch));
        CHECK_PAGES(batch, BATCH, seed + page);
    }
}

static void round_trip(const char *name, int count, uint32_t seed)
{
    int fd = file_with(name, "");

    write_pages(fd, count, seed);
    expect_pages(fd, count, seed);
    close(fd);
}

static void test_large(void)
{
    round_trip("f", 1200, 0);
}

static void test_huge(void)
{
    round_trip("f", 300 * MIB / PAGE, 0);
}

static void test_reread_twice(void)
{
    for (int pass = 0; pass < 2; pass++) {
        int fd = open("f", O_RDONLY);

        expect_pages(fd, 1200, 0);
        close(fd);
    }
}

static void own_files(int worker)
{
    char name[] = {'a' + worker, 0};

    for (int round = 0; round < 3; round++) {
        round_trip(name, 48, worker * 1000 + round * 100);
        CHECK(round == 1 ? unlink(name) == 0 : truncate(name, 5000) == 0);
        sync();
    }
}

static void test_separate_files(void)
{
    start_workers(WORKERS, own_files);
    await_workers(WORKERS);
}

/* Records straddle pages, and each is filled with its own number. */
#define RECORDS      100
#define RECORD_WORDS 750
#define RECORD_SIZE  (RECORD_WORDS * sizeof(uint32_t))

static void write_records(int worker)
{
    for (uint32_t record = worker; record < WORKERS * RECORDS; record += WORKERS) {
        for (int i = 0; i < RECORD_WORDS; i++)
            batch[i] = record;
        CHECK_EQUAL(write(shared_fd, batch, RECORD_SIZE), RECORD_SIZE);
    }
}

static void append_records(int worker)
{
    shared_fd = open("f", O_WRONLY | O_CREAT | O_APPEND, 0600);
    write_records(worker);
}

static void race_records(void (*writer)(int))
{
    bool seen[WORKERS * RECORDS] = {0};

    start_workers(WORKERS, writer);
    await_workers(WORKERS);
    for (int fd = open("f", O_RDONLY); read(fd, batch, RECORD_SIZE) > 0;) {
        CHECK(batch[0] < COUNT_OF(seen) && !seen[batch[0]]);
        CHECK(memcmp(batch, batch + 1, RECORD_SIZE - sizeof(uint32_t)) == 0);
        seen[batch[0]] = true;
    }
    CHECK(!memchr(seen, false, sizeof(seen)));
}

static void test_append(void)
{
    race_records(append_records);
}

static void test_shared_write_position(void)
{
    shared_fd = file_with("f", "");
    race_records(write_records);
}

/* Each page that a worker gets adds a byte to "tally". */
static void tally_pages(int worker)
{
    int tally = open("tally", O_WRONLY | O_CREAT | O_APPEND, 0600);

    while (read(shared_fd, batch, PAGE) == PAGE)
        CHECK_EQUAL(write(tally, &worker, 1), 1);
}

static void test_shared_read_position(void)
{
    shared_fd = file_with("f", "");
    write_pages(shared_fd, 200, 0);
    lseek(shared_fd, 0, SEEK_SET);
    start_workers(WORKERS, tally_pages);
    await_workers(WORKERS);
    CHECK_EQUAL(status_of("tally").st_size, 200);
}

/* Whoever wins each race, a page holds its own pattern or is a hole. */
static void meddle(int worker)
{
    /* The file seldom lasts long enough to fill the frames, so this does. */
    static volatile char ballast[64][PAGE];

    srand(worker);
    for (int step = 0; step < 300; step++) {
        int fd = open("f", O_RDWR | O_CREAT, 0600), page = rand() % 40, choice = rand() % 16;

        CHECK(fd >= 0);
        ballast[step % COUNT_OF(ballast)][0]++;
        fill_pages(batch, 1, page);
        if (choice == 0)
            CHECK(unlink("f") == 0 || errno == ENOENT);
        else if (choice == 1)
            CHECK(rename("f", "g") == 0 || errno == ENOENT);
        else if (choice == 2)
            CHECK(ftruncate(fd, page * PAGE) == 0);
        else if (choice == 3)
            CHECK(fsync(fd) == 0);
        else if (choice < 11)
            CHECK_EQUAL(pwrite(fd, batch, PAGE, page * PAGE), PAGE);
        else if (pread(fd, batch, PAGE, page * PAGE) == PAGE)
            for (size_t i = 0; i < PAGE_WORDS; i++)
                CHECK(batch[i] == 0 || batch[i] == pattern_word(page, i));
        close(fd);
    }
}

static void test_one_name(void)
{
    start_workers(WORKERS, meddle);
    await_workers(WORKERS);
}

static void test_into_own_mapping(void)
{
    enum {
        HALF = 48 * PAGE
    };
    int fd = file_with("f", "");

    write_pages(fd, 2 * HALF / PAGE, 0);

    char *mapping = mmap(NULL, 2 * HALF, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

    CHECK_EQUAL(pread(fd, mapping, HALF, HALF), HALF);
    CHECK_EQUAL(pwrite(fd, mapping, HALF, 2 * HALF), HALF);
    CHECK_PAGES(mapping, HALF / PAGE, HALF / PAGE);
    CHECK_EQUAL(pread(fd, batch, sizeof(batch), 2 * HALF), sizeof(batch));
    CHECK_PAGES(batch, BATCH, HALF / PAGE);
}

static void test_killed_writer(void)
{
    enum {
        PAGES = 16384
    };
    int fd = file_with("f", ""), status;
    pid_t child = fork();

    if (child == 0)
        _exit(write(fd, fresh_pages(PAGES), PAGES * PAGE) < 0);
    while (status_of("f").st_size == 0)
        sched_yield();
    CHECK(kill(child, SIGKILL) == 0 && wait(&status) == child && WIFSIGNALED(status));
    CHECK(status_of("f").st_size < PAGES * PAGE);
}

/* Write until the disk is full. Returns the size. */
static int fill_disk(int fd)
{
    int size = 0, result;

    do {
        fill_pages(batch, BATCH, size / PAGE);
        result = write(fd, batch, sizeof(batch));
        size += result > 0 ? result : 0;
    } while (result == sizeof(batch));
    CHECK_FAILS(write(fd, batch, 1), ENOSPC);
    CHECK_EQUAL(lseek(fd, 0, SEEK_END), size);
    return size;
}

static void test_full_disk(void)
{
    int small = file_with("small", "x"), fd = file_with("f", ""), size = fill_disk(fd);

    CHECK(size > MIB && fsync(fd) == 0);
    expect_pages(fd, size / sizeof(batch) * BATCH, 0);
    CHECK_FAILS(mkdir("d", 0777), ENOSPC);
    CHECK_EQUAL(write(small, batch, sizeof(batch)), PAGE - 1); /* the rest of its block */

    /* Holes need no room, wherever they end. */
    CHECK(ftruncate(small, 9 * PAGE) == 0 && ftruncate(small, 5 * PAGE + 1) == 0);

    /* The room comes back with the last close, and not before. */
    CHECK(unlink("f") == 0);
    CHECK_FAILS(mkdir("d", 0777), ENOSPC);
    close(fd);
    CHECK_EQUAL(fill_disk(file_with("g", "")), size);
}

RUN_CASES(CASE(large), CASE(huge), CASE(reread_twice), CASE(separate_files), CASE(append),
          CASE(shared_write_position), CASE(shared_read_position), CASE(one_name),
          CASE(into_own_mapping), CASE(killed_writer), CASE(full_disk))
