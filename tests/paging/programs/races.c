/* Things that happen to a page while it is on its way to or from the disk. */
#include <sched.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define RIVALS 4

/* They all want the same page next, so all but one find it in transit. */
static void read_together(const char *pages)
{
    push_out();
    for (int n = 0; n < RIVALS; n++)
        SPAWN(CHECK_PAGES(pages, MANY_PAGES, 0));
    join_children();
}

/* A child that keeps evicting everybody's pages, until stop() ends it. */
static pid_t start_evictor(void)
{
    return SPAWN(for (;;) push_out());
}

static void faults_on_one_private_page(void)
{
    read_together(map_filled(MANY_PAGES, 0));
}

static void faults_on_one_shared_page(void)
{
    char *pages = map_shared(MANY_PAGES);

    fill_pages(pages, MANY_PAGES, 0);
    read_together(pages);
}

static void faults_on_one_file_page(void)
{
    read_together(map_file(create_file("data", MANY_PAGES, 0), MANY_PAGES, MAP_PRIVATE));
}

/* A write to a page that is being written out, or to a second copy of it, would be lost. */
static void count_together(char *pages, int count)
{
    enum {
        ROUNDS = 6
    };

    for (int n = 0; n < RIVALS; n++)
        SPAWN(for (int step = 0; step < ROUNDS * count; step++)
                  __sync_fetch_and_add((int *)(pages + step * (2 * n + 1) % count * PAGE), 1));
    join_children();
    for (int page = 0; page < count; page++)
        CHECK_EQUAL(*(int *)(pages + page * PAGE), RIVALS * ROUNDS);
}

static void increments_in_shared_memory(void)
{
    count_together(map_shared(64), 64);
}

static void increments_in_a_file_being_synced(void)
{
    int fd = create_file("data", 0, 0);

    CHECK_EQUAL(ftruncate(fd, 64 * PAGE), 0);
    pid_t syncer = SPAWN(for (;;) CHECK(fsync(fd) == 0 && sched_yield() == 0));

    IN_CHILD(count_together(map_file(fd, 64, MAP_SHARED), 64));
    stop(syncer);
}

static void exit_while_pages_are_written(void)
{
    pid_t evictor = start_evictor();

    for (int round = 0; round < 24; round++)
        IN_CHILD(map_filled(4 + round, 0), fill_pages(map_shared(round + 1), round + 1, 0));
    stop(evictor);
}

static void killed_while_pages_are_written(void)
{
    char *inherited = map_filled(16, 0);
    char *file = map_file(create_file("data", 16, 100), 16, MAP_SHARED);

    for (int round = 0; round < 16; round++) {
        pid_t victim = SPAWN(for (;;) {
            fill_pages(inherited, 16, 50);
            fill_pages(file, 16, 100);
            unmap(map_filled(24, 0), 24);
        });

        unmap(map_filled(24 + 3 * round, 0), 24 + 3 * round);
        stop(victim);
    }
    CHECK_PAGES(inherited, 16, 0);
    CHECK_PAGES(file, 16, 100);
}

static void remapped_while_pages_are_written(void)
{
    pid_t evictor = start_evictor();
    char *pages = map_private(24);

    for (int round = 0; round < 12; round++) {
        CHECK_ZEROS(pages, 24 * PAGE);
        fill_pages(pages, 24, round);
        protect(pages, 24, PROT_NONE);
        protect(pages, 24, READ_WRITE);
        IN_CHILD(CHECK_PAGES(pages, 24, round));
        map_at(pages, 24, READ_WRITE, MAP_PRIVATE, -1, 0);
    }
    stop(evictor);
}

static void truncated_while_pages_are_in_transit(void)
{
    int fd = create_file("data", 0, 0);
    char *pages = map_file(fd, 48, MAP_SHARED);

    for (int round = 0; round < 10; round++) {
        CHECK_EQUAL(ftruncate(fd, 48 * PAGE), 0);
        CHECK_ZEROS(pages, 48 * PAGE);
        pid_t writer = SPAWN(for (;;) fill_pages(pages, 48, round));

        unmap(map_filled(24 + 5 * round, 0), 24 + 5 * round);
        CHECK_EQUAL(ftruncate(fd, 0), 0);
        CHECK_EQUAL(outcome_of(writer), KILLED_BY(SIGBUS));
    }
}

/* The copier sleeps for a frame, with the original in hand, when the original is cut off. */
static void truncated_while_a_page_is_copied(void)
{
    volatile struct {
        int copied, emptied;
    } *state = map_shared(1);

    for (int round = 0; round < 8; round++) {
        int fd = create_file("data", 64, 0);
        char *pages = map_file(fd, 64, MAP_PRIVATE);

        state->copied = state->emptied = 0;
        pid_t copier = SPAWN({
            for (; state->copied < 64 && !state->emptied; state->copied++)
                poke(pages + state->copied * PAGE, 1);
            while (!state->emptied)
                sched_yield();
            for (int page = 0; page < 64; page++)
                CHECK_ZEROS(pages + page * PAGE + 1, 16);
        });

        while (state->copied < 32 + round)
            sched_yield();
        CHECK(ftruncate(fd, 0) == 0 && ftruncate(fd, 64 * PAGE) == 0);
        state->emptied = 1;
        int outcome = outcome_of(copier);

        CHECK(outcome == 0 || outcome == KILLED_BY(SIGBUS));
    }
}

static void read_into_a_cold_mapping_of_the_same_file(void)
{
    enum {
        HALF = MANY_PAGES / 2
    };
    int fd = create_file("data", MANY_PAGES, 0);
    char *shared = map_file(fd, MANY_PAGES, MAP_SHARED);
    char *private = map_file(fd, MANY_PAGES, MAP_PRIVATE);

    push_out();
    CHECK_EQUAL(pread(fd, shared, MANY_PAGES * PAGE, 0), MANY_PAGES * PAGE); /* onto itself */
    CHECK_EQUAL(pread(fd, private, HALF * PAGE, HALF * PAGE), HALF * PAGE);
    CHECK_EQUAL(pread(fd, shared + HALF * PAGE, HALF * PAGE, 0), HALF * PAGE);
    CHECK_PAGES(private, HALF, HALF);
    check_file(fd, 0, HALF, 0);
    check_file(fd, HALF, HALF, 0);
}

static void write_from_a_cold_mapping_of_the_same_file(void)
{
    int fd = create_file("data", 48, 0);
    char *pages = map_file(fd, 48, MAP_SHARED);

    push_out();
    CHECK_EQUAL(write(fd, pages, 48 * PAGE), 48 * PAGE); /* onto itself */
    CHECK_EQUAL(write(fd, pages, 48 * PAGE), 48 * PAGE);
    check_file(fd, 0, 48, 0);
    check_file(fd, 48, 48, 0);
}

/* A kernel that holds one file's lock while it faults on the other deadlocks here. */
static void two_files_copied_into_each_other(void)
{
    int fds[] = {create_file("first", 48, 0), create_file("second", 48, 100)};

    for (int n = 0; n < 2; n++)
        SPAWN(CHECK_EQUAL(pwrite(fds[n], map_file(fds[!n], 48, MAP_SHARED), 48 * PAGE, 48 * PAGE),
                          48 * PAGE));
    join_children();
    check_file(fds[0], 48, 48, 100);
    check_file(fds[1], 48, 48, 0);
}

static void a_buffer_evicted_while_read_waits(void)
{
    char *buffer = map_filled(1, 0);
    int ends[2];

    CHECK_EQUAL(pipe(ends), 0);
    SPAWN(push_out(), CHECK_EQUAL(write(ends[1], map_filled(1, 7), PAGE), PAGE));
    CHECK_EQUAL(read(ends[0], buffer, PAGE), PAGE);
    CHECK_PAGES(buffer, 1, 7);
    join_children();
}

static const struct test_case cases[] = {
    {CASE(faults_on_one_private_page)},
    {CASE(faults_on_one_shared_page)},
    {CASE(faults_on_one_file_page)},
    {CASE(increments_in_shared_memory)},
    {CASE(increments_in_a_file_being_synced)},
    {CASE(exit_while_pages_are_written)},
    {CASE(killed_while_pages_are_written)},
    {CASE(remapped_while_pages_are_written)},
    {CASE(truncated_while_pages_are_in_transit)},
    {CASE(truncated_while_a_page_is_copied)},
    {CASE(read_into_a_cold_mapping_of_the_same_file)},
    {CASE(write_from_a_cold_mapping_of_the_same_file)},
    {CASE(two_files_copied_into_each_other)},
    {CASE(a_buffer_evicted_while_read_waits)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
