/* Many regions, many users of a frame, and many page tables: what their indexes must get right. */
#include "tests/support/cases.h"
#include "tests/support/inspect.h"
#include "tests/support/seeded.h"

#define SPAN  600
#define USERS 40
#define TABLE (1024 * PAGE)

/* Each page of a stretch just below where mmap starts: 0 if unmapped, else its protection. */
static int model[SPAN];

static size_t highest_gap(size_t pages)
{
    for (size_t end = SPAN, free = 0; end > 0; end--) {
        free = model[end - 1] ? 0 : free + 1;
        if (free == pages)
            return end - 1;
    }
    return SPAN;
}

static void mmap_takes_the_highest_gap(void)
{
    char *base = map_private(SPAN);

    unmap(base, SPAN);
    for (int step = 0; step < 4000; step++) {
        size_t pages = 1 + random_below(6);
        size_t first = step % 3 ? random_below(SPAN - pages) : highest_gap(pages);
        int protection = random_below(2) ? PROT_READ : READ_WRITE;
        unsigned char resident;

        if (first == SPAN)
            continue;
        if (step % 3 == 0)
            CHECK(map_at(NULL, pages, protection, MAP_PRIVATE, -1, 0) == base + first * PAGE);
        else if (random_below(4) == 0)
            map_at(base + first * PAGE, pages, protection, MAP_PRIVATE, -1, 0);
        else
            unmap(base + first * PAGE, pages), protection = 0;
        for (size_t page = first; page < first + pages; page++)
            model[page] = protection;
        first = random_below(SPAN);
        CHECK_EQUAL(mincore(base + first * PAGE, PAGE, &resident) == 0, model[first] != 0);
    }
}

/* They lie in several page tables, several to a table. */
static void users_come_and_go_in_any_order(void)
{
    int fd = create_file("page", 1, 7);
    bool mapped[USERS] = {0};
    const char *witness = map_file(fd, 1, MAP_SHARED);
    unsigned count = 1;

    CHECK_PAGES(witness, 1, 7);
    for (int step = 0; step < 1500; step++) {
        size_t user = random_below(USERS);
        char *place = UNUSED_ADDRESS + user % 8 * TABLE + user * PAGE;

        if (mapped[user])
            unmap(place, 1);
        else
            peek(map_at(place, 1, PROT_READ, MAP_SHARED, fd, 0));
        mapped[user] = !mapped[user];
        count += mapped[user] ? 1 : -1;
        CHECK_EQUAL(entry_of(witness).sharers, count);
    }
}

static void give_back_a_page_in_each_table(void (*give_back)(void *page, size_t pages))
{
    const size_t tables = 200;
    char *start = map_private(tables * TABLE / PAGE);
    char *neighbour = start + PAGE;
    uint32_t before = memory_now().kernel;

    poke(neighbour, 5);
    for (char *page = start; page < start + tables * TABLE; page += TABLE) {
        poke(page, 1);
        give_back(page, 1);
    }
    CHECK(memory_now().kernel < before + tables / 10);
    CHECK_EQUAL(peek(neighbour), 5);
    CHECK_EQUAL(peek(neighbour + TABLE), 0);
}

static void munmap_frees_empty_tables(void)
{
    give_back_a_page_in_each_table(unmap);
}

static void discard(void *start, size_t pages)
{
    CHECK_EQUAL(madvise(start, pages * PAGE, MADV_DONTNEED), 0);
}

static void dontneed_frees_empty_tables(void)
{
    give_back_a_page_in_each_table(discard);
}

int main(int argc, char **argv)
{
    static const struct test_case cases[] = {
        {CASE(mmap_takes_the_highest_gap)},
        {CASE(users_come_and_go_in_any_order)},
        {CASE(munmap_frees_empty_tables)},
        {CASE(dontneed_frees_empty_tables)},
    };

    random_seed(1);
    return RUN_CASES(cases, argc, argv);
}
