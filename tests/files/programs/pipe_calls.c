/* Pipes. */
#include "file_cases.h"

#include <signal.h>

#define CAPACITY (16 * PAGE)
#define WORKERS  4
#define RECORDS  60

static int ends[2];
static uint32_t page[PAGE_WORDS];

static void test_ends(void)
{
    struct stat status;
    char text[8] = "";

    CHECK(pipe(ends) == 0 && fstat(ends[0], &status) == 0 && S_ISFIFO(status.st_mode));
    CHECK_FAILS(write(ends[0], "x", 1), EBADF);
    CHECK_FAILS(read(ends[1], text, 1), EBADF);
    CHECK_FAILS(lseek(ends[0], 0, SEEK_SET), ESPIPE);
    CHECK_FAILS(pread(ends[0], text, 1, 0), ESPIPE);
    CHECK_FAILS(fsync(ends[1]), EINVAL);
    CHECK_EQUAL(read(ends[0], text, 0), 0);
    CHECK(write(ends[1], "ab", 2) == 2 && write(ends[1], "cd", 2) == 2);
    CHECK(read(ends[0], text, 3) == 3 && read(ends[0], text + 3, 4) == 1);
    CHECK(write(ends[1], "e", 1) == 1 && close(ends[1]) == 0);
    CHECK(read(ends[0], text + 4, 3) == 1 && strcmp(text, "abcde") == 0);
    CHECK_EQUAL(read(ends[0], text, 1), 0);
}

static void test_nonblocking(void)
{
    char *data = fresh_pages(32);

    CHECK(pipe(ends) == 0);
    CHECK(fcntl(ends[0], F_SETFL, O_NONBLOCK) == 0 && fcntl(ends[1], F_SETFL, O_NONBLOCK) == 0);
    CHECK_FAILS(read(ends[0], data, 1), EAGAIN);
    CHECK_EQUAL(write(ends[1], data, 2 * CAPACITY), CAPACITY);
    CHECK_FAILS(write(ends[1], data, 1), EAGAIN);
    CHECK_EQUAL(read(ends[0], data, 100), 100);
    CHECK_FAILS(write(ends[1], data, 101), EAGAIN);
    CHECK_EQUAL(read(ends[0], data, 2 * CAPACITY), CAPACITY - 100);
}

static void test_no_reader(void)
{
    int status;

    CHECK(pipe(ends) == 0);
    if (fork() == 0) {
        signal(SIGPIPE, SIG_DFL);
        close(ends[0]);
        _exit(write(ends[1], fresh_pages(64), 4 * CAPACITY) < 0);
    }
    CHECK(read(ends[0], page, 1) == 1 && close(ends[0]) == 0);
    CHECK(wait(&status) > 0 && WIFSIGNALED(status) && WTERMSIG(status) == SIGPIPE);
    signal(SIGPIPE, SIG_IGN);
    CHECK_FAILS(write(ends[1], "x", 1), EPIPE);
}

static void test_killed_reader(void)
{
    int ready[2], status;

    CHECK(pipe(ends) == 0 && pipe(ready) == 0);

    pid_t child = fork();

    if (child == 0)
        _exit(write(ready[1], "x", 1) + read(ends[0], page, 1));
    CHECK(read(ready[0], page, 1) == 1 && kill(child, SIGKILL) == 0);
    CHECK(wait(&status) == child && WIFSIGNALED(status));
}

static void test_bad_buffers(void)
{
    char *bad = cliff(), text[8] = "";

    CHECK(pipe(ends) == 0 && write(ends[1], "abcdef", 6) == 6);
    CHECK_FAILS(read(ends[0], bad, 6), EFAULT);
    CHECK_FAILS(read(ends[0], bad - 2, 6), EFAULT);
    CHECK_FAILS(write(ends[1], bad - 2, 6), EFAULT);
    CHECK(read(ends[0], text, 7) == 6 && strcmp(text, "abcdef") == 0);
}

static void write_much(int worker)
{
    char *data = fresh_pages(200);

    fill_pages(data, 200, worker);
    CHECK_EQUAL(write(ends[1], data, 777), 777);
    CHECK_EQUAL(write(ends[1], data + 777, 200 * PAGE - 777), 200 * PAGE - 777);
}

/* Both buffers are larger than memory, so both sides fault in the middle of their calls. */
static void test_stream(void)
{
    char *data = fresh_pages(201);
    int size = 0;

    CHECK(pipe(ends) == 0);
    start_workers(1, write_much);
    close(ends[1]);
    for (int got; (got = read(ends[0], data + size, 201 * PAGE - size)) > 0;)
        size += got;
    CHECK_EQUAL(size, 200 * PAGE);
    CHECK_PAGES(data, 200, 0);
    await_workers(1);
}

static uint32_t *times_seen;

static void write_records(int worker)
{
    for (uint32_t record = worker; record < WORKERS * RECORDS; record += WORKERS) {
        for (size_t i = 0; i < PAGE_WORDS; i++)
            page[i] = record;
        CHECK_EQUAL(write(ends[1], page, PAGE), PAGE);
    }
}

/* Each read goes to a page that is absent, so that readers sleep with bytes in hand. */
static void read_records(int worker)
{
    uint32_t *record = fresh_pages(WORKERS * RECORDS + 1);

    (void)worker;
    for (; read(ends[0], record, PAGE) == PAGE; record += PAGE_WORDS) {
        CHECK(memcmp(record, record + 1, PAGE - sizeof(*record)) == 0);
        __sync_fetch_and_add(&times_seen[*record], 1);
    }
}

static void test_many_to_many(void)
{
    times_seen = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(pipe(ends) == 0);
    start_workers(WORKERS, write_records);
    close(ends[1]);
    start_workers(WORKERS, read_records);
    await_workers(2 * WORKERS);
    for (int record = 0; record < WORKERS * RECORDS; record++)
        CHECK_EQUAL(times_seen[record], 1);
}

RUN_CASES(CASE(ends), CASE(nonblocking), CASE(no_reader), CASE(killed_reader), CASE(bad_buffers),
          CASE(stream), CASE(many_to_many))
