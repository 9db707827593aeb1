/* lazy: a table far larger than memory. The program handles its faults, and computes each page. */
#include "user/demos/demo.h"

enum {
    TABLE_PAGES = 65536,
    KEPT = 8,
    RUNS = 200,
    RUN_LENGTH = 2000
};

static struct page *table;
static volatile unsigned computed;

static unsigned sum_of_digits(unsigned number)
{
    return number ? number % 10 + sum_of_digits(number / 10) : 0;
}

/* A page can be computed again, so the oldest is thrown away before it can go to swap. */
static void make_room_for(struct page *page)
{
    static struct page *kept[KEPT];
    struct page **oldest = &kept[computed++ % KEPT];

    if (*oldest) {
        madvise(*oldest, sizeof(struct page), MADV_DONTNEED);
        mprotect(*oldest, sizeof(struct page), PROT_NONE);
    }
    *oldest = page;
}

/* When this returns, the read that faulted runs again. */
static void compute_page(int signal, siginfo_t *fault, void *registers)
{
    unsigned page = ((uintptr_t)fault->si_addr - (uintptr_t)table) / sizeof(struct page);

    (void)signal, (void)registers;
    if (page >= TABLE_PAGES || mprotect(&table[page], sizeof(struct page), PROT_READ | PROT_WRITE))
        abort();
    make_room_for(&table[page]);
    for (unsigned word = 0; word < PAGE_WORDS; word++)
        table[page].words[word] = sum_of_digits(page * PAGE_WORDS + word);
}

int main(int argc, char **argv)
{
    struct counters counters;

    demo_begin(argc, basename(argv[0]));
    printf("A table of %d pages has the sum of the digits of each number.\n\n", TABLE_PAGES);
    table = map_pages(TABLE_PAGES);
    mprotect(table, TABLE_PAGES * sizeof(struct page), PROT_NONE);
    handle_faults(compute_page);

    for (int run = 0; run < RUNS; run++) {
        unsigned first = rand() % (TABLE_PAGES * PAGE_WORDS - RUN_LENGTH);

        for (unsigned n = first; n < first + RUN_LENGTH; n++)
            if (table[n / PAGE_WORDS].words[n % PAGE_WORDS] != sum_of_digits(n))
                errx(FAILED, "entry %u is wrong", n);
    }
    require_answer(faultline_counters(&counters));
    printf("%d entries read, %u pages computed, %u pages written to swap\n", RUNS * RUN_LENGTH,
           computed, (unsigned)counters.swap_outs);
    return finish(0);
}
