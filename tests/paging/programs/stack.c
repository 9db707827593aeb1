/* The stack grows on demand to 8 MiB, and no further. */
#include "tests/support/cases.h"
#include "tests/support/memory.h"

/* The start of a page of the stack that nothing has touched. */
static char *below_the_stack(size_t distance)
{
    return (char *)(((uintptr_t)__builtin_frame_address(0) - distance) & -PAGE);
}

/* The fault comes while %esp still points at the page above. */
static void push_at_a_page_boundary(void)
{
    uint32_t *top = (uint32_t *)below_the_stack(MIB);

    __asm__ volatile("xchg %0, %%esp\n"
                     "push $77\n"
                     "add $4, %%esp\n"
                     "xchg %0, %%esp"
                     : "+r"(top)
                     :
                     : "memory");
    CHECK_EQUAL(top[-1], 77);
}

static void pusha_at_a_page_boundary(void)
{
    for (int above = 0; above <= 32; above += 4) {
        uint32_t *top = (uint32_t *)(below_the_stack(MIB + above * PAGE) + above);

        __asm__ volatile("xchg %0, %%esp\n"
                         "pusha\n"
                         "popa\n"
                         "xchg %0, %%esp"
                         : "+b"(top)
                         : "a"(11), "D"(88)
                         : "memory");
        CHECK_EQUAL(top[-1], 11);
        CHECK_EQUAL(top[-8], 88);
    }
}

static void large_local_array(void)
{
    uint32_t array[MIB / sizeof(uint32_t)];

    fill_pages(array, MIB / PAGE, 5);
    CHECK_PAGES(array, MIB / PAGE, 5);
}

static void grows_inside_read(void)
{
    char *buffer = below_the_stack(2 * MIB) + PAGE / 2;

    CHECK_EQUAL(read(pipe_with_page(6), buffer, PAGE), PAGE);
    CHECK_PAGES(buffer, 1, 6);
}

static void grows_inside_write(void)
{
    int fd = create_file("from-stack", 0, 0);
    char copy[100];

    CHECK_EQUAL(write(fd, below_the_stack(2 * MIB), sizeof copy), sizeof copy);
    CHECK_EQUAL(pread(fd, copy, sizeof copy, 0), sizeof copy);
    CHECK_ZEROS(copy, sizeof copy);
}

/* Each call takes 16 KiB of stack. */
static void recurse(uint32_t depth)
{
    volatile uint32_t local[4 * PAGE_WORDS];

    local[0] = depth;
    if (depth > 0)
        recurse(depth - 1);
    CHECK_EQUAL(local[0], depth);
}

static void recursion_through_seven_mebibytes(void)
{
    recurse(7 * MIB / (4 * PAGE));
}

/* Linux once refused an access far below %esp. Since version 4.20 it does not. */
static void reaches_nearly_eight_mebibytes(void)
{
    char *page = below_the_stack(8 * MIB - 16 * PAGE);

    CHECK_ZEROS(page, PAGE);
    fill_pages(page, 1, 8);
    push_out();
    CHECK_PAGES(page, 1, 8);
}

static void grows_in_a_child_alone(void)
{
    char *page = below_the_stack(MIB);

    IN_CHILD(fill_pages(page, 1, 2));
    CHECK_ZEROS(page, PAGE);
}

static void read_past_the_limit_fails(void)
{
    CHECK_FAILS(read(pipe_with_page(1), below_the_stack(8 * MIB), 1), EFAULT);
}

static void overflow(void)
{
    recurse(UINT32_MAX);
}

static const struct test_case cases[] = {
    {CASE(push_at_a_page_boundary)},
    {CASE(pusha_at_a_page_boundary)},
    {CASE(large_local_array)},
    {CASE(grows_inside_read)},
    {CASE(grows_inside_write)},
    {CASE(recursion_through_seven_mebibytes)},
    {CASE(reaches_nearly_eight_mebibytes)},
    {CASE(grows_in_a_child_alone)},
    {CASE(read_past_the_limit_fails)},
    {CASE(overflow), .signal = SIGSEGV},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
