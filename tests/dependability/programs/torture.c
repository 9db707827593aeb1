/*
 * torture SEED STEPS [WORKERS]: random mapping calls, accesses, forks and file I/O, checked against
 * a model of what every page should hold. Workers are independent, but compete for the frames.
 */
#include "tests/support/cases.h"
#include "tests/support/memory.h"
#include "tests/support/seeded.h"

#define ARENA        (UNUSED_ADDRESS - 32 * PAGE) /* across two page tables */
#define ARENA_PAGES  64
#define FILE_PAGES   32
#define SHARED_PAGES 1024
#define MAX_RUN      12
#define MAX_DEPTH    3

/* A page is modelled as a few cells, each all zeros (stamp 0) or the pattern of its stamp. */
#define CELLS      4
#define CELL_SIZE  (PAGE / CELLS)
#define CELL_WORDS (PAGE_WORDS / CELLS)

struct content {
    uint32_t stamps[CELLS];
};

enum kind {
    UNMAPPED,
    PRIVATE_ZERO,
    SHARED_ZERO,
    PRIVATE_FILE,
    SHARED_FILE
};

/* Private memory, which fork copies along with the pages that it describes. */
static struct page {
    enum kind kind;
    int protection;
    uint32_t index; /* in the file, or among the shared pages */
    bool copied;    /* a private page of the file that has been written */
    struct content own;
} pages[ARENA_PAGES];

/* Shared memory, like the stores that it describes. */
static struct stores {
    uint32_t file_size; /* in pages */
    uint32_t shared_used;
    uint32_t truncated_to; /* the smallest size that a child gave the file */
    struct content file[FILE_PAGES];
    struct content shared[SHARED_PAGES];
} * stores;

static int file;
static int depth;
static uint32_t buffer[CELL_WORDS];

static char *address_of(int page)
{
    return ARENA + page * PAGE;
}

static bool is_of_file(const struct page *page)
{
    return page->kind == PRIVATE_FILE || page->kind == SHARED_FILE;
}

static bool is_private(const struct page *page)
{
    return page->kind == PRIVATE_ZERO || page->copied;
}

static bool allows(const struct page *page, int protection)
{
    return page->kind != UNMAPPED && page->protection & protection &&
           !(is_of_file(page) && page->index >= stores->file_size);
}

static struct content *content_of(struct page *page)
{
    if (is_private(page))
        return &page->own;
    return is_of_file(page) ? &stores->file[page->index] : &stores->shared[page->index];
}

static struct content *content_for_writing(struct page *page)
{
    if (page->kind == PRIVATE_FILE && !page->copied) {
        page->own = stores->file[page->index];
        page->copied = true;
    }
    return content_of(page);
}

static void stamp_cell(void *cell, uint32_t stamp)
{
    for (uint32_t i = 0; i < CELL_WORDS; i++)
        ((volatile uint32_t *)cell)[i] = pattern_word(stamp, i);
}

static void check_cell(const void *cell, uint32_t stamp)
{
    for (uint32_t i = 0; i < CELL_WORDS; i++) {
        const volatile uint32_t *word = (const uint32_t *)cell + i;
        unsigned long expected = stamp ? pattern_word(stamp, i) : 0;

        if (*word != expected)
            FAIL("%p holds %#lx, not %#lx", (void *)word, (unsigned long)*word, expected);
    }
}

static void check_page(int n)
{
    if (allows(&pages[n], PROT_READ))
        for (int cell = 0; cell < CELLS; cell++)
            check_cell(address_of(n) + cell * CELL_SIZE, content_of(&pages[n])->stamps[cell]);
}

static bool all_mapped(int first, int count)
{
    for (int n = first; n < first + count; n++)
        if (pages[n].kind == UNMAPPED)
            return false;
    return true;
}

static int random_protection(void)
{
    static const int choices[] = {PROT_NONE, PROT_READ, READ_WRITE, READ_WRITE, READ_WRITE};

    return RANDOM_CHOICE(choices);
}

/* Each step acts on a run of pages. */

static void step_read(int first, int count)
{
    for (int n = first; n < first + count; n++)
        check_page(n);
}

static void step_write(int first, int count)
{
    for (int n = first; n < first + count; n++) {
        uint32_t cell = random_below(CELLS), stamp = random_word();

        if (allows(&pages[n], PROT_WRITE)) {
            content_for_writing(&pages[n])->stamps[cell] = stamp;
            stamp_cell(address_of(n) + cell * CELL_SIZE, stamp);
        }
    }
}

static void step_forbidden(int first, int count)
{
    const struct page *page = &pages[first + count - 1];
    int signal = page->kind != UNMAPPED && page->protection & PROT_WRITE ? SIGBUS : SIGSEGV;

    if (!allows(page, PROT_WRITE))
        CHECK_DIES(signal, poke(address_of(first + count - 1), 1));
}

static void step_mmap(int first, int count)
{
    struct page page = {.kind = PRIVATE_ZERO + random_below(4), .protection = random_protection()};

    if (page.kind == SHARED_ZERO && stores->shared_used + count > SHARED_PAGES)
        page.kind = PRIVATE_ZERO;
    if (page.kind == SHARED_ZERO) {
        page.index = stores->shared_used;
        stores->shared_used += count;
    } else {
        page.index = random_below(FILE_PAGES - count + 1);
    }
    map_at(address_of(first), count, page.protection,
           page.kind == SHARED_ZERO || page.kind == SHARED_FILE ? MAP_SHARED : MAP_PRIVATE,
           is_of_file(&page) ? file : -1, is_of_file(&page) ? page.index : 0);
    for (int n = first; n < first + count; n++, page.index++)
        pages[n] = page;
}

static void step_munmap(int first, int count)
{
    count = (count + 2) / 3;
    unmap(address_of(first), count);
    memset(&pages[first], 0, count * sizeof *pages);
}

static bool try_move(int from, int count, int to, int new_count)
{
    char *moved = mremap(address_of(from), count * PAGE, new_count * PAGE,
                         MREMAP_MAYMOVE | MREMAP_FIXED, address_of(to));

    CHECK(moved == address_of(to) || (errno == EFAULT && count > 1));
    return moved != MAP_FAILED;
}

/* The model does not know where regions end, so a run that spans two moves a page at a time. */
static void step_mremap(int first, int count)
{
    count = (count + 1) / 2;

    int to = random_below(ARENA_PAGES - count);
    struct page last = pages[first + count - 1];
    int growth = last.kind != SHARED_ZERO && random_below(2);
    bool alike = true;

    if (!all_mapped(first, count) || (to < first + count && first < to + count + growth))
        return;
    for (int n = first; n < first + count; n++) /* qemu-i386 would give all the first's rights */
        alike &= pages[n].protection == last.protection;
    if (!alike || !try_move(first, count, to, count + growth))
        for (int n = 0; n < count; n++)
            try_move(first + n, 1, to + n, n == count - 1 ? 1 + growth : 1);
    memcpy(&pages[to], &pages[first], count * sizeof *pages);
    memset(&pages[first], 0, count * sizeof *pages);
    if (growth)
        pages[to + count] = (struct page){last.kind, last.protection, .index = last.index + 1};
    step_read(to, random_below(count + growth + 1));
}

static void step_mprotect(int first, int count)
{
    int protection = random_protection();

    if (!all_mapped(first, count))
        return;
    protect(address_of(first), count, protection);
    for (int n = first; n < first + count; n++)
        pages[n].protection = protection;
}

static void discard_private_copy(struct page *page)
{
    page->copied = false;
    page->own = (struct content){0};
}

static void step_madvise(int first, int count)
{
    int advice = random_below(MADV_DONTNEED + 1);

    if (!all_mapped(first, count))
        return;
    CHECK_EQUAL(madvise(address_of(first), count * PAGE, advice), 0);
    for (int n = first; n < first + count && advice == MADV_DONTNEED; n++)
        discard_private_copy(&pages[n]);
}

static void step_msync(int first, int count)
{
    if (all_mapped(first, count))
        CHECK_EQUAL(msync(address_of(first), count * PAGE, MS_SYNC), 0);
}

/* Linux copies a writable private page when it is locked, which this model need not know. */
static void step_mlock(int first, int count)
{
    if (!allows(&pages[first], PROT_READ) || pages[first].kind == PRIVATE_FILE)
        return;
    CHECK(mlock(address_of(first), PAGE) == 0 || errno == ENOMEM);
    step_write(first, count);
    CHECK_EQUAL(munlock(address_of(first), PAGE), 0);
}

/* The kernel copies a cell between the file and each page, in either direction. */
static void step_file_io(int first, int count)
{
    for (int n = first; n < first + count && stores->file_size > 0; n++) {
        uint32_t index = random_below(stores->file_size), cell = random_below(CELLS);
        uint32_t *stamp = &stores->file[index].stamps[cell];
        off_t offset = index * PAGE + cell * CELL_SIZE;
        char *memory = address_of(n) + cell * CELL_SIZE;

        if (allows(&pages[n], PROT_WRITE) && random_below(2)) {
            CHECK_EQUAL(pread(file, memory, CELL_SIZE, offset), CELL_SIZE);
            content_for_writing(&pages[n])->stamps[cell] = *stamp;
        } else if (allows(&pages[n], PROT_READ)) {
            CHECK_EQUAL(pwrite(file, memory, CELL_SIZE, offset), CELL_SIZE);
            *stamp = content_of(&pages[n])->stamps[cell];
        } else {
            CHECK_EQUAL(pread(file, buffer, CELL_SIZE, offset), CELL_SIZE);
            check_cell(buffer, *stamp);
        }
    }
}

/* Truncation takes even private copies of the pages that it cuts off, in every process. */
static void discard_copies_from(uint32_t index)
{
    for (struct page *page = pages; page < pages + ARENA_PAGES; page++)
        if (is_of_file(page) && page->index >= index)
            discard_private_copy(page);
}

static void step_truncate(int first, int count)
{
    uint32_t size = first % 2 ? FILE_PAGES : FILE_PAGES - count;

    CHECK_EQUAL(ftruncate(file, size * PAGE), 0);
    memset(&stores->file[size], 0, (FILE_PAGES - size) * sizeof *stores->file);
    stores->file_size = size;
    if (size < stores->truncated_to)
        stores->truncated_to = size;
    discard_copies_from(size);
}

static void run_steps(int steps);

/* The child goes on with the torture, and changes the stores while its parent waits. */
static void step_fork(int first, int count)
{
    uint32_t earlier = stores->truncated_to;

    if (depth == MAX_DEPTH)
        return;
    stores->truncated_to = FILE_PAGES;
    IN_CHILD(depth++, random_seed(random_word()), run_steps(count));
    discard_copies_from(stores->truncated_to);
    if (earlier < stores->truncated_to)
        stores->truncated_to = earlier;
    step_read(first, count);
}

/* Parent and child both write to their private memory at once. */
static void step_fork_and_race(int first, int count)
{
    pid_t child = SPAWN({
        for (int n = 0; n < ARENA_PAGES; n++) {
            if (pages[n].kind == PRIVATE_ZERO) {
                check_page(n);
                step_write(n, 1);
            }
        }
    });

    step_write(first, count);
    CHECK_EQUAL(outcome_of(child), 0);
}

static void run_steps(int steps)
{
    static void (*const choices[])(int, int) = {
        step_read,     step_read,      step_read,    step_read,          step_write,   step_write,
        step_write,    step_write,     step_mmap,    step_mmap,          step_file_io, step_file_io,
        step_munmap,   step_mprotect,  step_madvise, step_madvise,       step_msync,   step_mlock,
        step_truncate, step_forbidden, step_fork,    step_fork_and_race, step_mremap,  step_mremap,
    };

    while (steps-- > 0) {
        int count = 1 + random_below(MAX_RUN);
        int first = random_below(ARENA_PAGES - count + 1);

        RANDOM_CHOICE(choices)(first, count);
    }
}

static void work(uint32_t seed, int steps)
{
    char name[32];

    sprintf(name, "torture-%lu", (unsigned long)seed);
    file = create_file(name, 0, 0);
    stores = map_shared(sizeof *stores / PAGE + 1);
    random_seed(seed);
    step_truncate(1, 0);
    for (int first = 0; first < ARENA_PAGES; first += 8)
        step_mmap(first, 8);
    run_steps(steps);
    step_read(0, ARENA_PAGES);
}

int main(int argc, char **argv)
{
    CHECK(argc >= 3);
    int workers = argc > 3 ? atoi(argv[3]) : 1;

    for (int worker = 0; worker < workers; worker++)
        SPAWN(work(atoi(argv[1]) * 100 + worker, atoi(argv[2])));
    join_children();
    printf("memory agreed with the model\n");
    return 0;
}
