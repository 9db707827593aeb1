/*
 * greedy CASE: use something up, for test_exhaustion.py, which checks that the shell lives on.
 * A case that returns has been refused, with the right error.
 */
#include "tests/support/cases.h"
#include "tests/support/memory.h"

#define TABLE_SPAN (4 * MIB)
#define TABLES     600

static const char *own_name;

static void pages(void)
{
    for (;;)
        poke(map_private(1), 1);
}

/* Each is smaller than the shell, and none asks for more once it has its page. */
static void tiny_processes(void)
{
    int gate[2];

    CHECK_EQUAL(pipe(gate), 0);
    for (pid_t child; (child = fork()) >= 0;) {
        if (child == 0) {
            char *page = map_private(1);

            poke(page, 1);
            close(gate[1]);
            _exit(read(gate[0], page, 1));
        }
    }
    CHECK(errno == EAGAIN || errno == ENOMEM);
    close(gate[1]);
    while (wait(NULL) > 0)
        continue;
}

/* Pages that are only read cost no frame and no slot for long. Their tables stay. */
static void page_tables(void)
{
    char *start = map_private(TABLES * (TABLE_SPAN / PAGE));
    char *bystander = map_filled(MANY_PAGES, 1); /* more pages than any child has */
    int gate[2];

    CHECK_EQUAL(pipe(gate), 0);
    for (int n = 0; n < 8; n++) {
        if (fork() != 0)
            continue;
        unmap(bystander, MANY_PAGES);
        close(gate[1]);
        for (uint32_t table = 0; table < TABLES; table++)
            peek(start + table * TABLE_SPAN);
        _exit(read(gate[0], start, 1));
    }
    wait(NULL); /* for the first to be killed */
    close(gate[1]);
    while (wait(NULL) > 0)
        continue;
    CHECK_PAGES(bystander, MANY_PAGES, 1);
}

/* Fill pipes in one process after another, while the earlier ones keep theirs. */
static void pipes(void)
{
    static const char zeros[16 * PAGE];

    for (int ends[2];;) {
        if (pipe(ends) == 0) {
            if (write(ends[1], zeros, sizeof zeros) < 0)
                break;
            continue;
        }
        CHECK_EQUAL(errno, EMFILE);

        pid_t child = fork();

        CHECK(child >= 0);
        if (child > 0)
            _exit(outcome_of(child));
        for (int fd = 3; close(fd) == 0;)
            fd++;
    }
    CHECK_EQUAL(errno, ENOMEM);
}

static void descriptors(void)
{
    int ends[2];

    while (open(".", O_RDONLY) >= 0)
        continue;
    CHECK_EQUAL(errno, EMFILE);
    CHECK_FAILS(dup(0), EMFILE);
    CHECK_FAILS(pipe(ends), EMFILE);
    IN_CHILD(execl(own_name, own_name, "nothing", NULL), FAIL("exec needs no descriptor"));
}

static void disk_blocks(void)
{
    static const char zeros[PAGE];
    int fd = create_file("big", 0, 0);

    while (write(fd, zeros, PAGE) > 0)
        continue;
    CHECK_EQUAL(errno, ENOSPC);
    CHECK_EQUAL(ftruncate(fd, lseek(fd, 0, SEEK_END) + PAGE), 0);
    CHECK_DIES(
        SIGBUS,
        poke(map_at(NULL, 1, READ_WRITE, MAP_SHARED, fd, lseek(fd, 0, SEEK_END) / PAGE - 1), 1));
    CHECK_EQUAL(unlink("big"), 0);
}

/* Thirty pages of arguments, from one. Frames run out when the old program has gone already. */
static void inside_exec(void)
{
    static char word[PAGE];
    char *words[32] = {(char *)own_name, "nothing"};

    memset(word, 'x', sizeof word - 1);
    for (size_t n = 2; n < COUNT_OF(words) - 1; n++)
        words[n] = word;
    execv(own_name, words);
    FAIL("exec failed with errno %d", errno);
}

/* Each child needs a copy of every page table, and soon there is no room for another. */
static void inside_fork(void)
{
    char *start = map_private(TABLES * (TABLE_SPAN / PAGE));

    for (uint32_t table = 0; table < TABLES; table++)
        poke(start + table * TABLE_SPAN, 1);

    pid_t child = fork();

    CHECK(child >= 0);
    if (child == 0)
        pause();
    CHECK_FAILS(fork(), ENOMEM);
    stop(child);
    for (uint32_t table = 0; table < TABLES; table++)
        CHECK_EQUAL(peek(start + table * TABLE_SPAN), 1);
}

static void nothing(void)
{
}

static const struct test_case cases[] = {
    {CASE(pages)},       {CASE(tiny_processes)}, {CASE(page_tables)},
    {CASE(pipes)},       {CASE(descriptors)},    {CASE(disk_blocks)},
    {CASE(inside_exec)}, {CASE(inside_fork)},    {CASE(nothing)},
};

int main(int argc, char **argv)
{
    own_name = argv[0];
    CHECK(argc > 1);
    return RUN_CASES(cases, argc, argv);
}
