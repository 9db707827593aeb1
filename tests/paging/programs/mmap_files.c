/* Mappings of files, and their agreement with read and write. */
#include <sys/stat.h>
#include <utime.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

static off_t size_of(int fd)
{
    struct stat status;

    CHECK_EQUAL(fstat(fd, &status), 0);
    return status.st_size;
}

static void a_file_larger_than_memory(void)
{
    int fd = create_file("data", MANY_PAGES, 0);

    CHECK_PAGES(map_file(fd, MANY_PAGES, MAP_SHARED), MANY_PAGES, 0);
    CHECK_PAGES(map_file(fd, MANY_PAGES, MAP_PRIVATE), MANY_PAGES, 0);
}

static void offsets_survive_a_split(void)
{
    char *pages = map_at(NULL, 6, PROT_READ, MAP_PRIVATE, create_file("data", 10, 0), 3);

    unmap(pages, 1);
    protect(pages + 3 * PAGE, 1, READ_WRITE);
    CHECK_PAGES(pages + PAGE, 5, 4);
}

static void neighbours_keep_their_own_offsets(void)
{
    int fd = create_file("data", 4, 0);

    for (int page = 0; page < 4; page++)
        map_at(UNUSED_ADDRESS + page * PAGE, 1, PROT_READ, MAP_SHARED, fd, 3 - page);
    for (int page = 0; page < 4; page++)
        CHECK_PAGES(UNUSED_ADDRESS + page * PAGE, 1, 3 - page);
}

static void the_last_page_ends_in_zeros(void)
{
    int fd = create_file("data", 2, 0);

    CHECK_EQUAL(ftruncate(fd, PAGE + 100), 0);
    push_out();
    CHECK_ZEROS(map_file(fd, 2, MAP_PRIVATE) + PAGE + 100, PAGE - 100);
    CHECK_ZEROS(map_file(fd, 2, MAP_SHARED) + PAGE + 100, PAGE - 100);
}

static void writes_to_the_tail_never_reach_the_file(void)
{
    int fd = create_file("data", 0, 0);
    char *page = map_file(fd, 1, MAP_SHARED);

    CHECK_EQUAL(write(fd, "abc", 3), 3);
    memset(page, 'x', PAGE);
    CHECK_EQUAL(msync(page, PAGE, MS_SYNC), 0);
    CHECK_EQUAL(size_of(fd), 3);
    CHECK_EQUAL(ftruncate(fd, PAGE), 0);
    CHECK_ZEROS(page + 3, PAGE - 3);
}

static void past_the_end_is_a_bus_error(void)
{
    int fd = create_file("data", 1, 0);

    CHECK_DIES(SIGBUS, peek(map_file(fd, 2, MAP_SHARED) + PAGE));
    CHECK_DIES(SIGBUS, poke(map_file(fd, 2, MAP_SHARED) + PAGE, 1));
    CHECK_DIES(SIGBUS, poke(map_file(fd, 2, MAP_PRIVATE) + PAGE, 1));
}

static void a_growing_file_fills_its_mapping(void)
{
    int fd = create_file("data", 0, 0);
    char *pages = map_file(fd, 3, MAP_SHARED);

    CHECK_EQUAL(pwrite(fd, map_filled(1, 7), PAGE, 2 * PAGE), PAGE);
    CHECK_ZEROS(pages, 2 * PAGE);
    CHECK_PAGES(pages + 2 * PAGE, 1, 7);
}

static void truncation_takes_pages_from_every_mapping(void)
{
    int fd = create_file("data", 4, 0);
    char *shared = map_file(fd, 4, MAP_SHARED);
    char *private = map_file(fd, 4, MAP_PRIVATE);

    fill_pages(private + 3 * PAGE, 1, 50);
    push_out();
    fill_pages(private + 2 * PAGE, 1, 50);
    fill_pages(shared, 4, 10);
    peek(private + PAGE);
    CHECK_EQUAL(ftruncate(fd, PAGE), 0);
    CHECK_DIES(SIGBUS, peek(shared + PAGE));
    for (int page = 1; page < 4; page++)
        CHECK_DIES(SIGBUS, peek(private + page * PAGE));
    CHECK_EQUAL(ftruncate(fd, 4 * PAGE), 0);
    CHECK_PAGES(shared, 1, 10);
    CHECK_ZEROS(shared + PAGE, 3 * PAGE);
    CHECK_ZEROS(private + PAGE, 3 * PAGE);
}

/* The host looks for the files of the next three cases on the disk. */

static void written_back_after_munmap(void)
{
    int fd = create_file("unmapped", MANY_PAGES, 0);
    char *pages = map_file(fd, MANY_PAGES, MAP_SHARED);

    fill_pages(pages, MANY_PAGES, 1000);
    unmap(pages, MANY_PAGES);
    push_out();
    check_file(fd, 0, MANY_PAGES, 1000);
}

static void written_back_after_exit(void)
{
    int fd = create_file("exited", 4, 0);

    IN_CHILD(fill_pages(map_file(fd, 4, MAP_SHARED), 4, 2000));
    push_out();
    check_file(fd, 0, 4, 2000);
}

static void written_back_after_a_kill(void)
{
    int fd = create_file("killed", 4, 0);

    CHECK_DIES(SIGKILL, fill_pages(map_file(fd, 4, MAP_SHARED), 4, 3000), kill(getpid(), SIGKILL));
    push_out();
    check_file(fd, 0, 4, 3000);
}

static void dirty_again_after_a_sync(void)
{
    int fd = create_file("data", 2, 0);
    char *pages = map_file(fd, 2, MAP_SHARED);

    for (int round = 1; round <= 2; round++) {
        fill_pages(pages, 2, 10);
        CHECK_EQUAL(round == 1 ? msync(pages, 2 * PAGE, MS_SYNC) : fsync(fd), 0);
        fill_pages(pages, 2, 100 * round);
        push_out();
        check_file(fd, 0, 2, 100 * round);
    }
}

static void outlives_close_and_unlink(void)
{
    int fd = create_file("data", MANY_PAGES, 0);
    char *pages = map_file(fd, MANY_PAGES, MAP_SHARED);

    CHECK(close(fd) == 0 && unlink("data") == 0);
    close(create_file("data", 8, 5000));
    CHECK_PAGES(pages, MANY_PAGES, 0);
    fill_pages(pages, MANY_PAGES, 1000);
    CHECK_PAGES(pages, MANY_PAGES, 1000);
    check_file(open("data", O_RDONLY), 0, 8, 5000);
}

static void mapped_twice(void)
{
    char *first = map_file(create_file("data", 48, 0), 48, MAP_SHARED);
    char *second = map_file(open("data", O_RDWR), 48, MAP_SHARED);

    for (int page = 0; page < 48; page++) {
        CHECK_PAGES(second + page * PAGE, 1, page);
        fill_pages(first + page * PAGE, 1, 100 + page);
        CHECK_PAGES(second + page * PAGE, 1, 100 + page);
    }
    unmap(first, 48);
    CHECK_PAGES(second, 48, 100);
}

static void agrees_with_read_and_write_at_once(void)
{
    int fd = create_file("data", 1, 0);
    char *page = map_file(fd, 1, MAP_SHARED);

    fill_pages(page, 1, 1);
    check_file(fd, 0, 1, 1);
    CHECK_EQUAL(write(fd, map_filled(1, 2), PAGE), PAGE);
    CHECK_PAGES(page, 1, 2);
}

static void private_follows_the_file_until_written(void)
{
    int fd = create_file("data", 2, 0);
    char *private = map_file(fd, 2, MAP_PRIVATE);

    CHECK_PAGES(private, 2, 0);
    poke(private, peek(private));
    CHECK_EQUAL(write(fd, map_filled(2, 10), 2 * PAGE), 2 * PAGE);
    for (int round = 0; round < 2; round++) {
        CHECK_PAGES(private, 1, 0);
        CHECK_PAGES(private + PAGE, 1, 11);
        push_out();
    }
}

static void private_writes_never_reach_the_file(void)
{
    close(create_file("data", MANY_PAGES, 0));
    int fd = open("data", O_RDONLY);
    char *pages = map_file(fd, MANY_PAGES, MAP_PRIVATE);

    fill_pages(pages, MANY_PAGES, 1000);
    CHECK_EQUAL(msync(pages, MANY_PAGES * PAGE, MS_SYNC), 0);
    CHECK_PAGES(pages, MANY_PAGES, 1000);
    unmap(pages, MANY_PAGES);
    check_file(fd, 0, MANY_PAGES, 0);
}

static void inherited_by_fork(void)
{
    int fd = create_file("data", 4, 0);
    char *shared = map_file(fd, 2, MAP_SHARED);
    char *private = map_at(NULL, 2, READ_WRITE, MAP_PRIVATE, fd, 2);

    fill_pages(shared, 1, 10);
    fill_pages(private, 1, 20);
    IN_CHILD({
        CHECK_PAGES(shared, 1, 10);
        CHECK_PAGES(private, 1, 20);
        fill_pages(shared, 2, 30);
        fill_pages(private, 2, 40);
    });
    CHECK_PAGES(shared, 2, 30);
    CHECK_PAGES(private, 1, 20);
    CHECK_PAGES(private + PAGE, 1, 3);
}

static void a_fixed_mapping_over_dirty_pages(void)
{
    int fd = create_file("data", 3, 0);
    char *pages = map_file(fd, 3, MAP_SHARED);

    fill_pages(pages, 3, 10);
    fill_pages(map_at(pages + PAGE, 1, READ_WRITE, MAP_PRIVATE, -1, 0), 1, 99);
    push_out();
    check_file(fd, 0, 3, 10);
}

static void holes_in_a_large_sparse_file(void)
{
    enum {
        PAGES = 300 * MIB / PAGE,
        STRIDE = 1999
    };
    int fd = create_file("sparse", 0, 0);

    CHECK_EQUAL(ftruncate(fd, PAGES * PAGE), 0);
    char *pages = map_file(fd, PAGES, MAP_SHARED);

    for (int page = 0; page < PAGES; page += STRIDE) {
        CHECK_ZEROS(pages + page * PAGE, PAGE);
        fill_pages(pages + page * PAGE, 1, page);
    }
    unmap(pages, PAGES);
    for (int page = 0; page < PAGES; page += STRIDE)
        check_file(fd, page, 1, page);
}

/* Whether the statements move the file's time of modification. */
#define MOVES_TIME(name, ...)                                                                      \
    ({                                                                                             \
        struct stat status;                                                                        \
        CHECK_EQUAL(utime(name, &(struct utimbuf){1000, 1000}), 0);                                \
        __VA_ARGS__;                                                                               \
        CHECK_EQUAL(stat(name, &status), 0);                                                       \
        status.st_mtime != 1000;                                                                   \
    })

static void a_store_moves_the_files_time(void)
{
    int fd = create_file("timed", 4, 0);
    char *pages = map_file(fd, 4, MAP_SHARED);

    CHECK(MOVES_TIME("timed", poke(pages, 1)));
    CHECK(MOVES_TIME("timed", peek(pages + PAGE), poke(pages + PAGE, 1)));
    CHECK(MOVES_TIME("timed", pread(fd, pages + 2 * PAGE, 1, 0)));
    CHECK(MOVES_TIME("timed", poke(map_file(fd, 1, MAP_SHARED), 2)));
}

static void so_does_a_store_after_each_sync(void)
{
    int fd = create_file("timed", 1, 0);
    char *page = map_file(fd, 1, MAP_SHARED);

    poke(page, 1);
    CHECK(MOVES_TIME("timed", msync(page, PAGE, MS_SYNC), poke(page, 2)));
    CHECK(MOVES_TIME("timed", fsync(fd), poke(page, 3)));
    CHECK(MOVES_TIME("timed", IN_CHILD(fsync(fd)), poke(page, 4)));
}

static void nothing_else_moves_it(void)
{
    int fd = create_file("timed", 2, 0);
    char *pages = map_file(fd, 2, MAP_SHARED);

    poke(pages, 1);
    CHECK(!MOVES_TIME("timed", peek(pages + PAGE), poke(map_file(fd, 1, MAP_PRIVATE), 2)));
    CHECK(!MOVES_TIME("timed", msync(pages, 2 * PAGE, MS_SYNC), push_out(), unmap(pages, 2)));
}

static const struct test_case cases[] = {
    {CASE(a_file_larger_than_memory)},
    {CASE(offsets_survive_a_split)},
    {CASE(neighbours_keep_their_own_offsets)},
    {CASE(the_last_page_ends_in_zeros)},
    {CASE(writes_to_the_tail_never_reach_the_file)},
    {CASE(past_the_end_is_a_bus_error)},
    {CASE(a_growing_file_fills_its_mapping)},
    {CASE(truncation_takes_pages_from_every_mapping)},
    {CASE(written_back_after_munmap)},
    {CASE(written_back_after_exit)},
    {CASE(written_back_after_a_kill)},
    {CASE(dirty_again_after_a_sync)},
    {CASE(a_store_moves_the_files_time), .qemu_differs = "it depends on the host's file system"},
    {CASE(so_does_a_store_after_each_sync), .qemu_differs = "tmpfs writes nothing back"},
    {CASE(nothing_else_moves_it)},
    {CASE(outlives_close_and_unlink)},
    {CASE(mapped_twice)},
    {CASE(agrees_with_read_and_write_at_once)},
    {CASE(private_follows_the_file_until_written)},
    {CASE(private_writes_never_reach_the_file)},
    {CASE(inherited_by_fork)},
    {CASE(a_fixed_mapping_over_dirty_pages)},
    {CASE(holes_in_a_large_sparse_file)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
