/* Programs that use up the kernel's own memory. Meant for Faultline with 8 MiB of RAM. */
#include "tests/support/cases.h"
#include "tests/support/inspect.h"

#define TABLE_SPAN (4 * MIB)
#define TABLES     600

static void touch_every_table(const char *start)
{
    for (uint32_t table = 0; table < TABLES; table++)
        peek(start + table * TABLE_SPAN);
}

/* Fork sleeping children until that fails, as it must. Then end them all. */
static void fork_until_refused(void)
{
    int gate[2], children = 0;
    pid_t child;
    char byte;

    CHECK_EQUAL(pipe(gate), 0);
    while ((child = fork()) > 0)
        CHECK(++children < 1000);
    if (child == 0) {
        close(gate[1]);
        _exit(read(gate[0], &byte, 1));
    }
    CHECK(errno == EAGAIN || errno == ENOMEM);
    close(gate[1]);
    while (wait(NULL) > 0)
        children--;
    CHECK_EQUAL(children, 0);
}

/* Either end is fair: a call fails, or a process is killed. The kernel has to survive. */
static void check_survived(pid_t child)
{
    int outcome = outcome_of(child);

    CHECK(outcome == 0 || outcome == KILLED_BY(SIGKILL));
    IN_CHILD(CHECK_PAGES(map_filled(MANY_PAGES, 0), MANY_PAGES, 0));
}

static void processes(void)
{
    check_survived(SPAWN(fork_until_refused()));
}

static void page_tables(void)
{
    char *start = map_private(TABLES * (TABLE_SPAN / PAGE));

    check_survived(SPAWN({
        for (int generation = 0; generation < 8; generation++) {
            touch_every_table(start);
            if (fork() != 0)
                break;
        }
        wait(NULL);
    }));
}

static void regions(void)
{
    check_survived(SPAWN({
        char *pages = map_private(256 * 1024);
        int page = 256 * 1024 - 2;

        while (page > 0 && mprotect(pages + page * PAGE, PAGE, PROT_READ) == 0)
            page -= 2;
        CHECK(page > 0 && errno == ENOMEM);
        mprotect(pages, PAGE, PROT_READ); /* one more region, where two were too many */
        poke((char *)__builtin_frame_address(0) - MIB, 1); /* the stack can still grow */
    }));
}

/* Frames that hold user pages have to make way for page tables and kernel stacks. */
static void taken_back_from_user_pages(void)
{
    size_t count = memory_now().ram;
    char *pages = map_filled(count, 0);
    pid_t children[32];

    for (size_t n = 0; n < COUNT_OF(children); n++)
        children[n] = SPAWN(pause());
    for (size_t n = 0; n < COUNT_OF(children); n++)
        stop(children[n]);
    CHECK_PAGES(pages, count, 0);
}

static const struct test_case cases[] = {
    {CASE(fork_until_refused)},         {CASE(processes)}, {CASE(page_tables)}, {CASE(regions)},
    {CASE(taken_back_from_user_pages)},
};

int main(int argc, char **argv)
{
    return RUN_CASES(cases, argc, argv);
}
