/* Anonymous mappings, and munmap and mprotect on any part of one. */
#include "tests/support/cases.h"
#include "tests/support/memory.h"

static void private_pages_start_as_zeros(void)
{
    char *pages = map_private(MANY_PAGES);

    CHECK_EQUAL((uintptr_t)pages % PAGE, 0);
    CHECK_ZEROS(pages, MANY_PAGES * PAGE);
}

static void a_gigabyte_costs_nothing(void)
{
    char *start = map_private(1024 * MIB / PAGE);

    for (int n = 0; n < 64; n++)
        fill_pages(start + n * 16 * MIB, 1, n);
    for (int n = 0; n < 64; n++)
        CHECK_PAGES(start + n * 16 * MIB, 1, n);
}

static void lengths_round_up(void)
{
    char *start = mmap(NULL, PAGE + 1, READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    fill_pages(start, 2, 1);
    CHECK_EQUAL(munmap(start, 1), 0);
    CHECK_PAGES(start + PAGE, 1, 2);
    CHECK_DIES(SIGSEGV, peek(start + PAGE - 1));
}

static void a_hint_is_taken_only_if_free(void)
{
    const int flags = MAP_PRIVATE | MAP_ANONYMOUS;

    CHECK(mmap(UNUSED_ADDRESS, PAGE, READ_WRITE, flags, -1, 0) == UNUSED_ADDRESS);
    fill_pages(UNUSED_ADDRESS, 1, 1);
    char *other = mmap(UNUSED_ADDRESS, PAGE, READ_WRITE, flags, -1, 0);

    CHECK(other != MAP_FAILED && other != UNUSED_ADDRESS);
    CHECK_PAGES(UNUSED_ADDRESS, 1, 1);
}

static void fixed_replaces_what_it_overlaps(void)
{
    char *pages = map_filled(8, 0);

    protect(pages + 3 * PAGE, 1, PROT_READ);
    unmap(pages + 4 * PAGE, 1);
    push_out();
    map_at(pages + 2 * PAGE, 4, READ_WRITE, MAP_PRIVATE, -1, 0);
    CHECK_PAGES(pages, 2, 0);
    CHECK_ZEROS(pages + 2 * PAGE, 4 * PAGE);
    CHECK_PAGES(pages + 6 * PAGE, 2, 6);
    fill_pages(pages, 8, 0);
}

static void munmap_of_head_middle_and_tail(void)
{
    char *pages = map_filled(7, 0);

    for (int page = 0; page < 7; page += 3) {
        unmap(pages + page * PAGE, 1);
        CHECK_DIES(SIGSEGV, peek(pages + page * PAGE));
    }
    CHECK_PAGES(pages + PAGE, 2, 1);
    CHECK_PAGES(pages + 4 * PAGE, 2, 4);
    unmap(pages, 7);
    CHECK_DIES(SIGSEGV, peek(pages + 5 * PAGE));
    unmap(pages, 7);
}

static void address_space_is_reused(void)
{
    for (int round = 0; round < 40; round++) {
        char *start = map_private(256 * MIB / PAGE);

        CHECK_EQUAL(peek(start + 100 * MIB), 0);
        poke(start + 100 * MIB, 1);
        unmap(start, 256 * MIB / PAGE);
    }
}

static void mprotect_of_the_middle(void)
{
    char *pages = map_filled(3, 0);

    protect(pages + PAGE, 1, PROT_READ);
    CHECK_DIES(SIGSEGV, poke(pages + PAGE, 1));
    fill_pages(pages, 1, 0);
    fill_pages(pages + 2 * PAGE, 1, 2);
    push_out();
    CHECK_PAGES(pages, 3, 0);
    protect(pages, 3, READ_WRITE);
    fill_pages(pages, 3, 10);
}

/* With no fork between the two writes, only a flush can take the right away. */
static void mprotect_takes_effect_at_once(void)
{
    char *page = map_private(1);

    CHECK_DIES(SIGSEGV, poke(page, 1), protect(page, 1, PROT_READ), poke(page, 2));
    CHECK_DIES(SIGSEGV, poke(page, 1), protect(page, 1, PROT_NONE), peek(page));
}

static void hidden_pages_keep_their_data(void)
{
    char *pages = map_filled(MANY_PAGES, 0);

    protect(pages, MANY_PAGES, PROT_NONE);
    push_out();
    CHECK_DIES(SIGSEGV, peek(pages));
    protect(pages, MANY_PAGES, PROT_READ);
    CHECK_PAGES(pages, MANY_PAGES, 0);
}

static void a_thousand_regions(void)
{
    char *pages = map_private(1000);

    for (int page = 0; page < 1000; page += 2)
        protect(pages + page * PAGE, 1, PROT_READ);
    poke(pages + 501 * PAGE, 1);
    CHECK_DIES(SIGSEGV, poke(pages + 500 * PAGE, 1));
    protect(pages, 1000, READ_WRITE);
    poke(pages + 500 * PAGE, 1);
}

static void generated_code_runs_after_swap(void)
{
    static const unsigned char return_42[] = {0xb8, 42, 0, 0, 0, 0xc3};
    char *code = memcpy(map_private(1), return_42, sizeof return_42);

    protect(code, 1, PROT_READ | PROT_EXEC);
    push_out();
    CHECK_EQUAL(((int (*)(void))code)(), 42);
}

static void shared_pages_go_through_swap(void)
{
    char *pages = map_shared(MANY_PAGES);

    IN_CHILD(CHECK_ZEROS(pages, PAGE), fill_pages(pages, MANY_PAGES, 0));
    CHECK_PAGES(pages, MANY_PAGES, 0);
    fill_pages(pages, MANY_PAGES, 1000);
    IN_CHILD(CHECK_PAGES(pages, MANY_PAGES, 1000), IN_CHILD(fill_pages(pages, MANY_PAGES, 2000)));
    CHECK_PAGES(pages, MANY_PAGES, 2000);
}

static void shared_pages_stay_shared_when_split(void)
{
    char *pages = map_shared(5);

    unmap(pages, 1);
    protect(pages + 2 * PAGE, 1, PROT_READ);
    IN_CHILD(protect(pages + PAGE, 4, READ_WRITE), fill_pages(pages + PAGE, 4, 1), unmap(pages, 5));
    push_out();
    CHECK_PAGES(pages + PAGE, 4, 1);
}

static void neighbouring_shared_mappings_stay_apart(void)
{
    char *first = map_at(UNUSED_ADDRESS, 1, READ_WRITE, MAP_SHARED, -1, 0);

    map_at(first + PAGE, 1, READ_WRITE, MAP_SHARED, -1, 0);
    map_at(first + 2 * PAGE, 1, READ_WRITE, MAP_PRIVATE, -1, 0);
    IN_CHILD(fill_pages(first, 3, 1));
    CHECK_PAGES(first, 2, 1);
    CHECK_ZEROS(first + 2 * PAGE, PAGE);
}

static const struct test_case cases[] = {
    {CASE(private_pages_start_as_zeros)},
    {CASE(a_gigabyte_costs_nothing)},
    {CASE(lengths_round_up)},
    {CASE(a_hint_is_taken_only_if_free)},
    {CASE(fixed_replaces_what_it_overlaps)},
    {CASE(munmap_of_head_middle_and_tail)},
    {CASE(address_space_is_reused)},
    {CASE(mprotect_of_the_middle)},
    {CASE(mprotect_takes_effect_at_once)},
    {CASE(hidden_pages_keep_their_data)},
    {CASE(a_thousand_regions)},
    {CASE(generated_code_runs_after_swap)},
    {CASE(shared_pages_go_through_swap)},
    {CASE(shared_pages_stay_shared_when_split)},
    {CASE(neighbouring_shared_mappings_stay_apart)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
