/* fork gives each side memory of its own, wherever the pages are at the time. */
#include <sched.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

static volatile int first_in_bss;

static void more_memory_than_frames(void)
{
    char *pages = map_filled(MANY_PAGES, 0);

    IN_CHILD({
        CHECK_PAGES(pages, MANY_PAGES, 0);
        fill_pages(pages, MANY_PAGES, 1000);
        CHECK_PAGES(pages, MANY_PAGES, 1000);
    });
    CHECK_PAGES(pages, MANY_PAGES, 0);
}

static void parent_writes_first(void)
{
    char *pages = map_filled(MANY_PAGES, 0);
    int go[2];
    char byte;

    CHECK_EQUAL(pipe(go), 0);
    SPAWN(CHECK_EQUAL(read(go[0], &byte, 1), 1), CHECK_PAGES(pages, MANY_PAGES, 0));
    fill_pages(pages, MANY_PAGES, 1000);
    CHECK_EQUAL(write(go[1], "", 1), 1);
    join_children();
    CHECK_PAGES(pages, MANY_PAGES, 1000);
}

static void a_copy_keeps_the_rest_of_the_page(void)
{
    char *pages = map_filled(MANY_PAGES, 0);

    IN_CHILD({
        for (size_t page = 0; page < MANY_PAGES; page++)
            poke(pages + page * PAGE, pattern_word(page, 0));
        CHECK_PAGES(pages, MANY_PAGES, 0);
    });
}

/* Where data and bss meet in one page, its end is cleared when it is loaded, but only then. */
static void a_copy_keeps_the_start_of_the_bss(void)
{
    extern char edata[];

    CHECK((uintptr_t)&first_in_bss / PAGE == (uintptr_t)(edata - 1) / PAGE);
    first_in_bss = 1;
    IN_CHILD(poke(edata - 1, peek(edata - 1)), CHECK_EQUAL(first_in_bss, 1));
}

/* Generation n writes the nth quarter of the pages, while its descendants run. */
static void generation(char *pages, int n)
{
    enum {
        QUARTER = MANY_PAGES / 4
    };

    fill_pages(pages + n * QUARTER * PAGE, QUARTER, 1000 * (n + 1));
    if (n < 2)
        SPAWN(generation(pages, n + 1));
    fill_pages(pages + 3 * QUARTER * PAGE, QUARTER, 9000 + 100 * n);
    join_children();
    for (int part = 0; part < 3; part++)
        CHECK_PAGES(pages + part * QUARTER * PAGE, QUARTER,
                    part <= n ? 1000 * (part + 1) : part * QUARTER);
    CHECK_PAGES(pages + 3 * QUARTER * PAGE, QUARTER, 9000 + 100 * n);
}

static void three_generations(void)
{
    generation(map_filled(MANY_PAGES, 0), 0);
}

static void siblings_write_at_once(void)
{
    char *pages = map_filled(48, 0);

    for (int n = 1; n <= 5; n++)
        SPAWN({
            for (int page = 0; page < 48; page++) {
                CHECK_PAGES(pages + page * PAGE, 1, page);
                fill_pages(pages + page * PAGE, 1, n * 100 + page);
            }
            CHECK_PAGES(pages, 48, n * 100);
        });
    join_children();
    CHECK_PAGES(pages, 48, 0);
}

static void the_kernel_writes_to_a_shared_frame(void)
{
    char *pages = map_filled(2, 1);

    IN_CHILD({
        CHECK_EQUAL(read(pipe_with_page(50), pages, PAGE), PAGE);
        CHECK_EQUAL(read(create_file("data", 1, 51), pages + PAGE, PAGE), PAGE);
        push_out();
        CHECK_PAGES(pages, 2, 50);
    });
    CHECK_PAGES(pages, 2, 1);
}

static void the_kernel_writes_to_a_shared_slot(void)
{
    char *page = map_filled(1, 1);

    push_out();
    IN_CHILD(CHECK_EQUAL(read(pipe_with_page(50), page, PAGE), PAGE), CHECK_PAGES(page, 1, 50));
    CHECK_PAGES(page, 1, 1);
}

/* The dirty bit is in the entry of the process that leaves. */
static void data_outlives_the_process_that_wrote_it(void)
{
    int verdict[2];
    char byte;

    CHECK_EQUAL(pipe(verdict), 0);
    IN_CHILD({
        char *pages = map_filled(4, 1);
        pid_t writer = getpid();

        SPAWN({
            while (getppid() == writer)
                sched_yield();
            push_out();
            CHECK_PAGES(pages, 4, 1);
            CHECK_EQUAL(write(verdict[1], "", 1), 1);
        });
    });
    close(verdict[1]);
    CHECK_EQUAL(read(verdict[0], &byte, 1), 1);
}

static void mprotect_does_not_end_the_sharing(void)
{
    char *pages = map_filled(2, 1);

    protect(pages, 1, PROT_READ);
    protect(pages + PAGE, 1, PROT_NONE);
    IN_CHILD(protect(pages, 2, READ_WRITE), CHECK_PAGES(pages, 2, 1), fill_pages(pages, 2, 50));
    protect(pages, 2, PROT_READ);
    CHECK_PAGES(pages, 2, 1);
}

static void untouched_pages_stay_apart(void)
{
    char *pages = map_private(2);

    peek(pages);
    IN_CHILD(fill_pages(pages, 2, 1));
    CHECK_ZEROS(pages, 2 * PAGE);
}

static void one_fork_after_another(void)
{
    char *pages = map_filled(8, 0);

    for (int round = 0; round < 20; round++) {
        SPAWN(CHECK_PAGES(pages, 8, round * 10));
        fill_pages(pages, 8, (round + 1) * 10);
    }
    join_children();
}

static const struct test_case cases[] = {
    {CASE(more_memory_than_frames)},
    {CASE(parent_writes_first)},
    {CASE(a_copy_keeps_the_rest_of_the_page)},
    {CASE(a_copy_keeps_the_start_of_the_bss)},
    {CASE(three_generations)},
    {CASE(siblings_write_at_once)},
    {CASE(the_kernel_writes_to_a_shared_frame)},
    {CASE(the_kernel_writes_to_a_shared_slot)},
    {CASE(data_outlives_the_process_that_wrote_it)},
    {CASE(mprotect_does_not_end_the_sharing)},
    {CASE(untouched_pages_stay_apart)},
    {CASE(one_fork_after_another)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
