/*
 * mayhem SEED LIVES WORKERS HOG_PAGES [--disks-fail]: workers share files and memory, while their
 * supervisor kills them at random and makes kernel allocations fail. They may run out of anything,
 * and die of it. But none may see a wrong byte or a wrong error.
 */
#include <sched.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"
#include "tests/support/seeded.h"

#define MAX_WORKERS   16
#define STEPS_A_LIFE  60
#define FILE_WORDS    (24 * PAGE_WORDS)
#define OWN_PAGES     12
#define COUNTER_PAGES 12

/* A call may fail only for lack of something, or because a disk has failed for good. */
#define ATTEMPT(call) attempt_at(__LINE__, (long)(call))

static bool disks_fail;

static bool attempt_at(int line, long result)
{
    if (result == -1 && errno != ENOMEM && errno != EAGAIN && errno != ENOSPC &&
        !(disks_fail && (errno == EIO || errno == EFAULT)))
        fail_at(__FILE__, line, "a call failed with errno %d", errno);
    return result != -1;
}

static const char *own_name;
static uint32_t hog_pages;
static int worker;

/* Each worker counts in its own word of these shared pages, so that a lost store shows. */
static struct counting {
    volatile uint32_t *pages;
    uint32_t expected[COUNTER_PAGES];
} in_memory, in_file;

static int counters_file;

static char *own_pages;
static uint32_t own_seeds[OWN_PAGES];

/* Anybody may write, cut or replace these files. A word of one is its place's pattern, or zero. */
static const char *const names[] = {"one", "two"};

static uint32_t file_word(uint32_t index)
{
    return pattern_word(77, index);
}

static void check_file_word(uint32_t word, uint32_t index)
{
    if (word != 0 && word != file_word(index))
        FAIL("word %lu of a file is %#lx", (unsigned long)index, (unsigned long)word);
}

/* Each step gets one of those files. */

static void step_write(int fd)
{
    uint32_t words[PAGE_WORDS / 2];

    for (uint32_t first = random_below(FILE_WORDS), n = random_below(8); n-- > 0;) {
        for (uint32_t i = 0; i < COUNT_OF(words); i++)
            words[i] = file_word(first + i);
        ATTEMPT(pwrite(fd, words, sizeof words, first * 4));
        first += COUNT_OF(words);
    }
}

static void step_read(int fd)
{
    uint32_t words[PAGE_WORDS / 2];
    uint32_t first = random_below(FILE_WORDS);
    ssize_t size = pread(fd, words, sizeof words, first * 4);

    ATTEMPT(size);
    for (ssize_t i = 0; i < size / 4; i++)
        check_file_word(words[i], first + i);
}

/* A truncation by another worker kills this one, with SIGBUS. */
static void step_map(int fd)
{
    uint32_t size = lseek(fd, 0, SEEK_END);
    int sharing = random_below(2) ? MAP_SHARED : MAP_PRIVATE;
    volatile uint32_t *words = size ? mmap(NULL, size, READ_WRITE, sharing, fd, 0) : NULL;

    if (!words || !ATTEMPT(words))
        return;
    for (uint32_t index = 0; index < size / 4; index += 1 + random_below(PAGE_WORDS)) {
        check_file_word(words[index], index);
        if (random_below(2))
            words[index] = file_word(index);
    }
    if (random_below(4) == 0)
        ATTEMPT(msync((void *)words, size, MS_SYNC));
    ATTEMPT(munmap((void *)words, size));
}

static void step_truncate(int fd)
{
    ATTEMPT(ftruncate(fd, random_below(FILE_WORDS) * 4));
}

static void step_sync(int fd)
{
    ATTEMPT(fsync(random_below(2) ? fd : counters_file));
}

static void step_replace(int fd)
{
    const char *name = RANDOM_CHOICE(names);

    if (random_below(2) && ATTEMPT(fd = open(name, O_RDWR | O_CREAT | O_TRUNC, 0644)))
        close(fd);
    else if (unlink(name) < 0 && errno != ENOENT)
        ATTEMPT(-1);
}

static void count_in(struct counting *counting)
{
    for (uint32_t page = random_below(COUNTER_PAGES); page < COUNTER_PAGES; page++) {
        uint32_t count = counting->pages[page * PAGE_WORDS + worker]++;

        if (counting->expected[page]) /* 0 until this life's first look */
            CHECK_EQUAL(count, counting->expected[page]);
        counting->expected[page] = count + 1;
    }
}

static void step_count(__attribute__((unused)) int fd)
{
    count_in(random_below(2) ? &in_memory : &in_file);
}

static void step_own_pages(__attribute__((unused)) int fd)
{
    for (uint32_t page = random_below(OWN_PAGES); page < OWN_PAGES; page++) {
        char *bytes = own_pages + page * PAGE;

        if (own_seeds[page])
            CHECK_PAGES(bytes, 1, own_seeds[page]);
        else
            CHECK_ZEROS(bytes, PAGE);
        if (random_below(2))
            fill_pages(bytes, 1, own_seeds[page] = random_word());
    }
}

static void step_lock(int fd)
{
    char *page = own_pages + random_below(OWN_PAGES) * PAGE;

    ATTEMPT(mlock(page, PAGE));
    step_own_pages(fd);
    ATTEMPT(munlock(page, PAGE));
}

/* Memory runs out while others, and this worker itself, are in the middle of writing files. */
static void step_hog(int fd)
{
    uint32_t count = 1 + random_below(hog_pages);
    int sharing = random_below(4) ? MAP_PRIVATE : MAP_SHARED;
    char *pages = mmap(NULL, count * PAGE, READ_WRITE, sharing | MAP_ANONYMOUS, -1, 0);

    if (!ATTEMPT(pages))
        return;
    for (uint32_t page = 0; page < count; page++) {
        fill_pages(pages + page * PAGE, 1, count + page);
        if (random_below(8) == 0)
            step_write(fd);
    }
    CHECK_PAGES(pages, count, count);
    ATTEMPT(munmap(pages, count * PAGE));
}

static bool is_fair_end(int status)
{
    return status == 0 ||
           (WIFSIGNALED(status) && (WTERMSIG(status) == SIGKILL || WTERMSIG(status) == SIGBUS));
}

static void step_fork(int fd)
{
    pid_t child = fork();
    int status;

    if (!ATTEMPT(child))
        return;
    step_own_pages(fd);
    if (child == 0) {
        if (random_below(2))
            ATTEMPT(execl(own_name, own_name, NULL));
        _exit(0);
    }
    if (ATTEMPT(waitpid(child, &status, 0)))
        CHECK(is_fair_end(status));
}

static void live(void)
{
    static void (*const steps[])(int) = {
        step_write, step_write,     step_write,     step_read, step_read,    step_map,
        step_map,   step_truncate,  step_sync,      step_hog,  step_replace, step_count,
        step_count, step_own_pages, step_own_pages, step_lock, step_fork,
    };

    for (int step = 0; step < STEPS_A_LIFE; step++) {
        int fd = open(RANDOM_CHOICE(names), O_RDWR | O_CREAT, 0644);

        if (ATTEMPT(fd)) {
            RANDOM_CHOICE(steps)(fd);
            close(fd);
        }
    }
    _exit(0);
}

static pid_t start_worker(int number)
{
    uint32_t seed = random_word();
    pid_t child;

    while (!ATTEMPT(child = fork()))
        sched_yield();
    if (child == 0) {
        worker = number;
        random_seed(seed);
        live();
    }
    return child;
}

/* Returns how many lived out their steps. */
static int supervise(int lives, int workers)
{
    pid_t children[MAX_WORKERS] = {0};
    int started = 0, completed = 0, status;

    CHECK_EQUAL(mlock(&status, sizeof status), 0); /* so that wait can always store it */
    for (int ended = 0; ended < lives; ended++) {
        for (int n = 0; n < workers && started < lives; n++) {
            if (!children[n]) {
                children[n] = start_worker(n);
                started++;
            }
        }
        fail_allocation(1 + random_below(300));

        pid_t target = children[random_below(workers)];

        if (target && random_below(4) == 0)
            CHECK_EQUAL(kill(target, SIGKILL), 0);

        pid_t child = wait(&status);

        CHECK(child > 0 && is_fair_end(status));
        completed += status == 0;
        for (int n = 0; n < workers; n++)
            children[n] = children[n] == child ? 0 : children[n];
    }
    fail_allocation(0);
    return completed;
}

int main(int argc, char **argv)
{
    if (argc == 1) /* from step_fork */
        return 0;
    CHECK(argc >= 5 && atoi(argv[3]) <= MAX_WORKERS);
    own_name = argv[0];
    hog_pages = atoi(argv[4]);
    disks_fail = argc > 5;
    random_seed(atoi(argv[1]));

    counters_file = create_file("counters", COUNTER_PAGES, 0);
    in_file.pages = (uint32_t *)map_file(counters_file, COUNTER_PAGES, MAP_SHARED);
    in_memory.pages = map_shared(COUNTER_PAGES);
    own_pages = map_private(OWN_PAGES);
    printf("%d lives were completed\n", supervise(atoi(argv[2]), atoi(argv[3])));
    return 0;
}
