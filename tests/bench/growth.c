/*
 * growth CASE N: what one operation costs when something has size N.
 * It prints a line for each operation: its name, and its cost in cycles of the time-stamp counter.
 */
#include <time.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"

#define MOST_REGIONS 16000
#define SHARED_PAGES 4096

static char *places[MOST_REGIONS];
static uint64_t started;

static uint64_t cycles(void)
{
    return __builtin_ia32_rdtsc();
}

static void report(const char *operation, uint64_t times)
{
    printf("%s %lu\n", operation, (unsigned long)((cycles() - started) / times));
    started = cycles();
}

/* Visits each of n places once, in no useful order, since the factor is a prime above n. */
static char *scattered(int i, int n)
{
    return places[i * 104729 % n];
}

/* Neighbours differ in their protection, so they do not merge. */
static void regions(int n)
{
    started = cycles();
    for (int i = 0; i < n; i++)
        places[i] = map_at(NULL, 1, i % 2 ? PROT_READ : READ_WRITE, MAP_PRIVATE, -1, 0);
    report("mmap", n);
    for (int i = 0; i < n; i++)
        peek(scattered(i, n));
    report("fault", n);
    for (int i = 0; i < n; i++)
        unmap(scattered(i, n), 1);
    report("munmap", n);
}

static void users(int n)
{
    int fd = create_file("page", 1, 0);

    for (int i = 0; i < n; i++)
        peek(places[i] = map_file(fd, 1, MAP_SHARED));
    started = cycles();
    for (int i = 0; i < n; i++)
        unmap(scattered(i, n), 1);
    report("munmap", n);
}

static void add_sleeper(size_t pages_of_its_own)
{
    int ready[2];
    char byte = 0;

    CHECK_EQUAL(pipe(ready), 0);
    SPAWN({
        const char *pages = map_private(pages_of_its_own);

        for (size_t page = 0; page < pages_of_its_own; page++)
            peek(pages + page * PAGE);
        CHECK_EQUAL(write(ready[1], &byte, 1), 1);
        pause();
    });
    CHECK_EQUAL(read(ready[0], &byte, 1), 1);
    close(ready[0]);
    close(ready[1]);
}

/* For scope=local: each process has its share of the frames. Zero pages need no disk. */
static void pools(int n)
{
    const size_t count = 8000;
    const char *pages = map_private(count);

    for (int i = 0; i < n; i++)
        add_sleeper(memory_now().frames / (n + 1));
    for (int round = 0; round < 2; round++) {
        started = cycles();
        for (size_t page = 0; page < count; page++)
            peek(pages + page * PAGE);
    }
    CHECK(COUNTER(evictions) > count);
    report("fault", count);
}

static void length(int mebibytes)
{
    int fd = create_file("sparse", 1, 0);

    CHECK_EQUAL(ftruncate(fd, mebibytes * MIB), 0);
    CHECK_EQUAL(fsync(fd), 0);
    started = cycles();
    for (int i = 0; i < 50; i++)
        CHECK_EQUAL(fsync(fd), 0);
    report("fsync", 50);
}

/* The program's own pages take what is left of the frames and slots. */
static void full_swap(int frames)
{
    size_t count = frames + memory_now().slots - 24;
    char *pages = map_private(count);

    for (size_t page = 0; page < count; page++)
        poke(pages + page * PAGE, 1);

    uint64_t before = COUNTER(swap_ins);

    started = cycles();
    for (size_t page = 0; page < 1500; page++)
        poke(pages + page * PAGE, 2);
    CHECK(COUNTER(swap_ins) > before + 500);
    report("swap-in", COUNTER(swap_ins) - before);
}

static uint64_t longest_pause_in(uint64_t milliseconds)
{
    uint64_t longest = 0;
    clock_t end = clock() + milliseconds * CLOCKS_PER_SEC / 1000;

    for (uint64_t last = cycles(), now; clock() < end; last = now) {
        now = cycles();
        longest = now - last > longest ? now - last : longest;
    }
    return longest;
}

/* Periodic work shows in each span of 600 ms, and the host's own pauses seldom do. */
static void sleepers(int n)
{
    uint64_t least = UINT64_MAX;

    map_filled(SHARED_PAGES, 0);
    for (int i = 0; i < n; i++)
        add_sleeper(1);
    for (int span = 0; span < 3; span++) {
        uint64_t pause = longest_pause_in(600);

        least = pause < least ? pause : least;
    }
    printf("pause %lu\n", (unsigned long)least);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(int size);
    } cases[] = {{"regions", regions}, {"users", users},         {"pools", pools},
                 {"length", length},   {"full-swap", full_swap}, {"sleepers", sleepers}};

    for (size_t i = 0; argc == 3 && i < COUNT_OF(cases); i++) {
        if (strcmp(argv[1], cases[i].name) == 0) {
            cases[i].run((int)strtol(argv[2], NULL, 10));
            return 0;
        }
    }
    FAIL("usage: growth CASE N");
}
