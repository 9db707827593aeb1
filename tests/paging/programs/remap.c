/* mremap. Meant for 32 frames. */
#include "tests/support/cases.h"
#include "tests/support/inspect.h"

#define HERE  UNUSED_ADDRESS
#define THERE (UNUSED_ADDRESS + 16 * MIB - 2 * PAGE) /* across two page tables */
#define FIXED (MREMAP_MAYMOVE | MREMAP_FIXED)

#define NOT_IN_PLACE "qemu-i386 cannot grow it in place"

static char *remap(char *start, size_t old_pages, size_t pages, int flags, char *target)
{
    char *result = mremap(start, old_pages * PAGE, pages * PAGE, flags, target);

    CHECK(result != MAP_FAILED);
    CHECK(!target || result == target);
    return result;
}

static char *filled_at(char *address, size_t pages, uint32_t seed)
{
    fill_pages(map_at(address, pages, READ_WRITE, MAP_PRIVATE, -1, 0), pages, seed);
    return address;
}

static void shrinks_and_grows_in_place(void)
{
    filled_at(HERE, 6, 1);
    CHECK(remap(HERE, 6, 6, 0, NULL) == HERE);
    CHECK(mremap(HERE, 6 * PAGE - 1, PAGE + 1, 0) == HERE);
    CHECK_DIES(SIGSEGV, peek(HERE + 2 * PAGE));
    CHECK(remap(HERE + PAGE, 1, 7, 0, NULL) == HERE + PAGE);
    CHECK_PAGES(HERE, 2, 1);
    CHECK_ZEROS(HERE + 2 * PAGE, 6 * PAGE);
    CHECK_DIES(SIGSEGV, peek(HERE + 8 * PAGE));
}

static void moves_only_if_it_may(void)
{
    filled_at(HERE, 5, 1);
    CHECK_FAILS(mremap(HERE + PAGE, 2 * PAGE, 9 * PAGE, 0), ENOMEM);

    char *moved = remap(HERE + PAGE, 2, 9, MREMAP_MAYMOVE, NULL);

    CHECK_PAGES(moved, 2, 2);
    CHECK_ZEROS(moved + 2 * PAGE, 7 * PAGE);
    CHECK_PAGES(HERE, 1, 1);
    CHECK_PAGES(HERE + 3 * PAGE, 2, 4);
    CHECK_DIES(SIGSEGV, peek(HERE + PAGE));
}

/* The processor must forget the old translation at once. */
static void the_old_address_is_gone(void)
{
    filled_at(HERE, 2, 1);
    remap(HERE, 1, 1, FIXED, THERE);
    peek(HERE);
}

static void replaces_what_is_at_a_fixed_place(void)
{
    filled_at(HERE, 6, 1);
    filled_at(THERE, 6, 20);
    remap(HERE, 6, 3, FIXED, THERE + PAGE);
    CHECK_PAGES(THERE, 1, 20);
    CHECK_PAGES(THERE + PAGE, 3, 1);
    CHECK_PAGES(THERE + 4 * PAGE, 2, 24);
    CHECK_DIES(SIGSEGV, peek(HERE + 5 * PAGE));

    remap(THERE + PAGE, 1, 2, FIXED, THERE + 2 * PAGE); /* next to itself */
    CHECK_PAGES(THERE + 2 * PAGE, 1, 1);
    CHECK_ZEROS(THERE + 3 * PAGE, PAGE);
    CHECK_DIES(SIGSEGV, peek(THERE + PAGE));
}

static void pages_in_swap_move(void)
{
    remap(filled_at(HERE, MANY_PAGES, 1), MANY_PAGES, MANY_PAGES, FIXED, THERE);
    push_out();
    CHECK_PAGES(THERE, MANY_PAGES, 1);
}

static void a_move_keeps_protection_and_copy_on_write(void)
{
    filled_at(HERE, 4, 1);
    IN_CHILD({
        remap(HERE, 4, 4, FIXED, THERE);
        CHECK_PAGES(THERE, 4, 1);
        fill_pages(THERE, 4, 9);
    });
    CHECK_PAGES(HERE, 4, 1);
    protect(HERE, 4, PROT_NONE);
    remap(HERE, 4, 5, FIXED, THERE);
    CHECK_DIES(SIGSEGV, peek(THERE));
    CHECK_DIES(SIGSEGV, peek(THERE + 4 * PAGE));
    protect(THERE, 5, PROT_READ);
    CHECK_PAGES(THERE, 4, 1);
}

static void a_file_keeps_its_offsets(void)
{
    int fd = create_file("data", 6, 1);

    map_at(HERE, 3, READ_WRITE, MAP_PRIVATE, fd, 1);
    fill_pages(HERE + PAGE, 1, 40);
    remap(HERE + PAGE, 2, 5, FIXED, THERE);
    CHECK_PAGES(THERE, 1, 40);
    CHECK_PAGES(THERE + PAGE, 3, 4);
    CHECK_DIES(SIGBUS, peek(THERE + 4 * PAGE));

    map_at(HERE, 2, READ_WRITE, MAP_SHARED, fd, 0);
    fill_pages(HERE, 2, 50);
    fill_pages(remap(HERE, 2, 3, FIXED, THERE) + 2 * PAGE, 1, 52);
    push_out();
    check_file(fd, 0, 3, 50);
}

static void shared_memory_stays_shared_and_keeps_its_size(void)
{
    map_at(HERE, 2, READ_WRITE, MAP_SHARED, -1, 0);
    IN_CHILD({
        fill_pages(remap(HERE, 2, 3, FIXED, THERE), 2, 1);
        CHECK_DIES(SIGBUS, peek(THERE + 2 * PAGE));
    });
    CHECK_PAGES(HERE, 2, 1);
}

static void no_old_size_gives_a_second_view(void)
{
    char *first = map_shared(3);
    char *second = remap(first + PAGE, 0, 2, MREMAP_MAYMOVE, NULL);

    fill_pages(first, 3, 1);
    CHECK_PAGES(second, 2, 2);
    CHECK_FAILS(mremap(map_private(1), 0, PAGE, MREMAP_MAYMOVE), EINVAL);
}

static void a_lock_moves_and_grows(void)
{
    unsigned char resident[4];

    CHECK_EQUAL(mlock(filled_at(HERE, 2, 1), 2 * PAGE), 0);
    remap(HERE, 2, 3, FIXED, THERE);
    remap(THERE, 3, 4, 0, NULL);
    push_out();
    CHECK_EQUAL(mincore(THERE, 4 * PAGE, resident), 0);
    CHECK(resident[0] & resident[1] & resident[2] & resident[3] & 1);
    CHECK_PAGES(THERE, 2, 1);
}

/* While one waits for the disk, the others evict its pages, or read those that they all share. */
static void rivals_move_pages_that_are_in_transit(void)
{
    filled_at(HERE, 24, 1);
    for (int rival = 0; rival < 3; rival++)
        SPAWN({
            for (int round = 0; round < 12; round++) {
                char *from = round % 2 ? THERE : HERE, *to = round % 2 ? HERE : THERE;

                CHECK_PAGES(remap(from, 24, 24, FIXED, to), 12, 1);
                if (round > 0)
                    CHECK_PAGES(to + 12 * PAGE, 12, 100 * rival + round - 1);
                fill_pages(to + 12 * PAGE, 12, 100 * rival + round);
            }
        });
    join_children();
    CHECK_PAGES(HERE, 24, 1);
}

/* A page in swap, one shared with a child, one hidden and one locked. */
static void it_moves_entries_and_no_page(void)
{
    char *pages = map_filled(4, 1), *target = UNUSED_ADDRESS;

    evict(pages);
    peek(pages + PAGE);
    CHECK_EQUAL(mlock(pages + 3 * PAGE, PAGE), 0);

    pid_t child = SPAWN(pause());

    peek(pages + 2 * PAGE);
    protect(pages + 2 * PAGE, 1, PROT_NONE);
    for (int n = 0, moved = 0; n < 4; n++) {
        struct page_info before = entry_of(pages + n * PAGE);
        uint64_t evictions = COUNTER(evictions);

        CHECK(mremap(pages + n * PAGE, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED,
                     target + n * PAGE) != MAP_FAILED);

        struct page_info after = entry_of(target + n * PAGE);

        /* The calls themselves may fault, and so evict. */
        if (COUNTER(evictions) == evictions) {
            CHECK(after.flags && after.frame == before.frame && after.slot == before.slot);
            CHECK_EQUAL(after.sharers, before.sharers);
            moved++;
        }
        CHECK(n < 3 || moved >= 3);
    }
    protect(target + 2 * PAGE, 1, PROT_READ);
    CHECK_PAGES(target, 4, 1);
    stop(child);
}

static void errors(void)
{
    filled_at(HERE, 4, 1);
    protect(HERE + 3 * PAGE, 1, PROT_READ);
    CHECK_FAILS(mremap(HERE + 1, PAGE, PAGE, 0), EINVAL);
    CHECK_FAILS(mremap(HERE, PAGE, 0, 0), EINVAL);
    CHECK_FAILS(mremap(HERE, PAGE, PAGE, 0x100), EINVAL);
    CHECK_FAILS(mremap(HERE, PAGE, PAGE, MREMAP_FIXED, THERE), EINVAL);
    CHECK_FAILS(mremap(HERE, PAGE, PAGE, FIXED, THERE + 1), EINVAL);
    CHECK_FAILS(mremap(HERE, 2 * PAGE, 2 * PAGE, FIXED, HERE + PAGE), EINVAL);
    CHECK_FAILS(mremap(THERE, PAGE, 2 * PAGE, MREMAP_MAYMOVE), EFAULT);
    CHECK_FAILS(mremap(HERE, 4 * PAGE, 5 * PAGE, MREMAP_MAYMOVE), EFAULT);
    CHECK_FAILS(mremap(HERE, PAGE, 0xb0000000, MREMAP_MAYMOVE), ENOMEM);
    CHECK_PAGES(HERE, 4, 1);
}

static const struct test_case cases[] = {
    {CASE(shrinks_and_grows_in_place), .qemu_differs = NOT_IN_PLACE},
    {CASE(moves_only_if_it_may)},
    {CASE(the_old_address_is_gone), .signal = SIGSEGV},
    {CASE(replaces_what_is_at_a_fixed_place)},
    {CASE(pages_in_swap_move)},
    {CASE(a_move_keeps_protection_and_copy_on_write)},
    {CASE(a_file_keeps_its_offsets)},
    {CASE(shared_memory_stays_shared_and_keeps_its_size)},
    {CASE(no_old_size_gives_a_second_view), .qemu_differs = "qemu-i386 refuses a size of 0"},
    {CASE(a_lock_moves_and_grows), .qemu_differs = NOT_IN_PLACE},
    {CASE(rivals_move_pages_that_are_in_transit)},
    {CASE(it_moves_entries_and_no_page), .qemu_differs = "it needs Faultline's calls"},
    {CASE(errors), .qemu_differs = "qemu-i386 gives ENOMEM for most"},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
