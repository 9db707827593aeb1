/* checkpoint: saves only the pages that have changed. It learns which by forbidding writes. */
#include "user/demos/demo.h"

enum {
    BUSY_PAGES = 32
};

static struct page *state;
static unsigned page_count;
static volatile bool dirty[2 * MOST_FRAMES];

/* The first write to a page since the last checkpoint. When this returns, the write runs again. */
static void note_write(int signal, siginfo_t *fault, void *registers)
{
    unsigned page = ((uintptr_t)fault->si_addr - (uintptr_t)state) / sizeof(struct page);

    (void)signal, (void)registers;
    if (page >= page_count || mprotect(&state[page], sizeof(struct page), PROT_READ | PROT_WRITE))
        abort();
    dirty[page] = true;
}

/* Returns how many pages it wrote. */
static unsigned save(int file)
{
    unsigned saved = 0;

    for (unsigned page = 0; page < page_count; page++) {
        if (dirty[page] &&
            pwrite(file, &state[page], sizeof(struct page), page * sizeof(struct page)) < 0)
            err(FAILED, "cannot save page %u", page);
        saved += dirty[page];
        dirty[page] = false;
    }
    mprotect(state, page_count * sizeof(struct page), PROT_READ);
    return saved;
}

static bool file_matches(int file)
{
    struct page copy;

    for (unsigned page = 0; page < page_count; page++)
        if (read(file, &copy, sizeof(copy)) != sizeof(copy) ||
            memcmp(&copy, &state[page], sizeof(copy)) != 0)
            return false;
    return true;
}

int main(int argc, char **argv)
{
    page_count = 2 * demo_begin(argc, basename(argv[0]));
    state = map_pages(page_count);

    FILE *file = tmpfile();

    if (!file)
        err(FAILED, "cannot make a file");
    printf("The state has %u pages.\n\nstores  pages saved\n", page_count);
    handle_faults(note_write);
    save(fileno(file));
    sweep(state, page_count);
    printf("%6u  %11u\n", page_count, save(fileno(file)));

    for (unsigned stores = 1; stores <= 1000; stores *= 10) {
        for (unsigned store = 0; store < stores; store++)
            state[rand() % BUSY_PAGES].words[rand() % PAGE_WORDS]++;
        printf("%6u  %11u\n", stores, save(fileno(file)));
    }
    if (!file_matches(fileno(file)))
        errx(FAILED, "the file differs from the state");
    puts("\nThe file matches the state.");
    return finish(0);
}
