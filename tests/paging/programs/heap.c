/* The program break, moved by the system call itself. */
#include <sys/syscall.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

/* The call returns the new break, or the old one if it refuses. */
static char *set_break(const void *address)
{
    return (char *)syscall(SYS_brk, address);
}

/* Add whole pages above everything that malloc has, and return the first. */
static char *grow(size_t pages)
{
    char *start = (char *)(((uintptr_t)set_break(NULL) + PAGE - 1) & -PAGE);

    CHECK(set_break(start + pages * PAGE) == start + pages * PAGE);
    return start;
}

static void grows_with_zeros(void)
{
    char *heap = grow(MANY_PAGES);

    CHECK_ZEROS(heap, MANY_PAGES * PAGE);
    fill_pages(heap, MANY_PAGES, 1);
    CHECK_PAGES(heap, MANY_PAGES, 1);
}

static void regrown_pages_are_zero(void)
{
    char *heap = grow(MANY_PAGES);

    fill_pages(heap, MANY_PAGES, 1);
    CHECK(set_break(heap + 2 * PAGE) == heap + 2 * PAGE);
    grow(MANY_PAGES - 2);
    CHECK_PAGES(heap, 2, 1);
    CHECK_ZEROS(heap + 2 * PAGE, (MANY_PAGES - 2) * PAGE);
}

static void moves_by_single_bytes(void)
{
    char *heap = grow(0);

    for (int size = 1; size < 3 * PAGE; size += 1111) {
        CHECK(set_break(heap + size) == heap + size);
        CHECK(set_break(NULL) == heap + size);
        poke(heap + size - 1, 1);
    }
}

static void is_promised_lazily(void)
{
    char *heap = grow(512 * MIB / PAGE);

    fill_pages(heap + 512 * MIB - PAGE, 1, 9);
    CHECK_PAGES(heap + 512 * MIB - PAGE, 1, 9);
}

static void refuses_impossible_breaks(void)
{
    char *end = grow(1) + PAGE;

    CHECK(set_break((void *)PAGE) == end);
    CHECK(set_break((void *)refuses_impossible_breaks) == end);
    CHECK(set_break((void *)0xfffff000) == end);
    poke(end - 1, 1);
}

static void refuses_a_break_that_wraps_round(void)
{
    char *end = grow(1) + PAGE;

    CHECK(set_break((void *)0xffffffff) == end);
    poke(end - 1, 1);
}

static void stops_at_a_mapping(void)
{
    char *end = grow(0);
    char *obstacle = map_at(end + 16 * PAGE, 1, READ_WRITE, MAP_PRIVATE, -1, 0);

    fill_pages(obstacle, 1, 4);
    CHECK(set_break(end + 32 * PAGE) == end);
    CHECK_PAGES(obstacle, 1, 4);
}

static void is_private_after_fork(void)
{
    char *heap = grow(4);

    fill_pages(heap, 4, 1);
    IN_CHILD(CHECK(set_break(NULL) == heap + 4 * PAGE), set_break(heap));
    CHECK(set_break(NULL) == heap + 4 * PAGE);
    CHECK_PAGES(heap, 4, 1);
}

static void ends_at_the_break(void)
{
    poke(grow(1) + 4 * PAGE, 1);
}

static void ends_at_a_shrunken_break(void)
{
    char *heap = grow(2);

    fill_pages(heap, 2, 1);
    set_break(heap + PAGE);
    peek(heap + PAGE);
}

static const struct test_case cases[] = {
    {CASE(grows_with_zeros)},
    {CASE(regrown_pages_are_zero)},
    {CASE(moves_by_single_bytes)},
    {CASE(is_promised_lazily)},
    {CASE(refuses_impossible_breaks)},
    {CASE(refuses_a_break_that_wraps_round), .qemu_differs = "version 10 accepts it"},
    {CASE(stops_at_a_mapping)},
    {CASE(is_private_after_fork)},
    {CASE(ends_at_the_break), .signal = SIGSEGV},
    {CASE(ends_at_a_shrunken_break), .signal = SIGSEGV, .qemu_differs = "it keeps the pages"},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
