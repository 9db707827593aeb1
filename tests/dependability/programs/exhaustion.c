/* Programs that use up memory, swap or processes. Never run these on a machine that matters. */
#include "tests/support/cases.h"
#include "tests/support/inspect.h"

#define ENDLESS (256 * MIB / PAGE)

static void dirty_pages(char *pages, size_t count)
{
    for (size_t page = 0; page < count; page++)
        poke(pages + page * PAGE, 1);
}

/* Two thirds of what memory and swap have room for: it fits once, but not twice. */
static size_t most_of_memory(void)
{
    struct memory_info memory = memory_now();

    return (memory.frames + memory.slots) * 2 / 3;
}

/* The greedy process dies, its parent's data is intact, and the memory can be used again. */
#define CHECK_RUNS_OUT(...)                                                                        \
    do {                                                                                           \
        char *bystander = map_filled(4, 1);                                                        \
        CHECK_DIES(SIGKILL, __VA_ARGS__);                                                          \
        CHECK_PAGES(bystander, 4, 1);                                                              \
        CHECK_PAGES(map_filled(most_of_memory(), 0), most_of_memory(), 0);                         \
    } while (0)

static void private_memory(void)
{
    CHECK_RUNS_OUT(dirty_pages(map_private(ENDLESS), ENDLESS));
}

static void shared_memory(void)
{
    CHECK_RUNS_OUT(dirty_pages(map_shared(ENDLESS), ENDLESS));
}

static void stack(void)
{
    CHECK_RUNS_OUT(dirty_pages((char *)__builtin_frame_address(0) - 7 * MIB, 6 * MIB / PAGE));
}

static void inside_read(void)
{
    int fd = create_file("sparse", 0, 0);

    CHECK_EQUAL(ftruncate(fd, ENDLESS * PAGE), 0);
    CHECK_RUNS_OUT(read(fd, map_private(ENDLESS), ENDLESS * PAGE));
}

static void copies_on_write(void)
{
    size_t count = most_of_memory();
    char *pages = map_filled(count, 0);

    CHECK_DIES(SIGKILL, dirty_pages(pages, count));
    CHECK_PAGES(pages, count, 0);
}

/* File pages and pages of zeros need no swap, so any number of them is fine. */
static void never_from_pages_that_need_no_slot(void)
{
    size_t count = 2 * most_of_memory();
    char *file = map_file(create_file("data", count, 0), count, MAP_SHARED);
    char *zeros = map_private(count);

    fill_pages(file, count, 1000);
    for (size_t page = 0; page < count; page++)
        CHECK_EQUAL(peek(zeros + page * PAGE), 0);
    CHECK_PAGES(file, count, 1000);
}

static void several_at_once(void)
{
    pid_t children[4];

    for (size_t n = 0; n < COUNT_OF(children); n++)
        children[n] = SPAWN(dirty_pages(map_private(ENDLESS), ENDLESS));
    for (size_t n = 0; n < COUNT_OF(children); n++)
        CHECK_EQUAL(outcome_of(children[n]), KILLED_BY(SIGKILL));
}

static const struct test_case cases[] = {
    {CASE(private_memory)},  {CASE(shared_memory)},   {CASE(stack)},
    {CASE(inside_read)},     {CASE(copies_on_write)}, {CASE(never_from_pages_that_need_no_slot)},
    {CASE(several_at_once)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
