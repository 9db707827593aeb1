/*
 * Each case changes what a system call has checked, while that call sleeps. They are meant for
 * seeded schedules and 64 frames, or, for those about the kernel's reserve, for 8 MiB of RAM.
 */
#include <elf.h>
#include <sched.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"

#define RIVALS 3
#define ROUNDS 24

static void dawdle(int turns)
{
    while (turns-- > 0)
        sched_yield();
}

/* Fill every frame with a page that is cheap to evict. */
static void fill_memory(void)
{
    static char *ballast;
    uint32_t frames = memory_now().frames;

    ballast = ballast ?: map_private(frames);
    for (uint32_t page = 0; page < frames; page++)
        peek(ballast + page * PAGE);
}

/* Replacing it deletes the file, which sleeps. */
static char *map_deleted_file(const char *name, size_t pages)
{
    int fd = create_file(name, 1, 0);
    char *start = map_file(fd, pages, MAP_SHARED);

    CHECK(close(fd) == 0 && unlink(name) == 0);
    return start;
}

static char *map_locked(char *address, size_t pages)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_LOCKED | (address ? MAP_FIXED : 0);

    return mmap(address, pages * PAGE, READ_WRITE, flags, -1, 0);
}

/* Only one mapping fits in the limit. Those that are refused replace nothing. */
static void lock_limit(void)
{
    size_t pages = memory_now().frames / 3;

    for (int round = 0; round < ROUNDS / 4; round++) {
        volatile int *count = map_shared(1), *ready = count, *tried = count + 1, *won = count + 2;

        for (int rival = 0; rival < RIVALS; rival++)
            SPAWN({
                char *old = map_deleted_file((char[]){'a' + rival, 0}, pages);

                for (__sync_fetch_and_add(ready, 1); *ready < RIVALS;)
                    sched_yield();
                if (map_locked(old, pages) == old) {
                    __sync_fetch_and_add(won, 1);
                } else {
                    CHECK_EQUAL(errno, EAGAIN);
                    CHECK_PAGES(old, 1, 0);
                }
                for (__sync_fetch_and_add(tried, 1); *tried < RIVALS;)
                    sched_yield();
            });
        while (*tried < RIVALS)
            sync(); /* which keeps the deletions waiting */
        join_children();
        CHECK_EQUAL(*won, 1);
    }
}

static uint64_t cost_of_locking(char *page)
{
    uint64_t least = UINT64_MAX;

    for (int round = 0; round < ROUNDS; round++) {
        uint64_t start = __builtin_ia32_rdtsc();

        CHECK(mlock(page, PAGE) == 0 && munlock(page, PAGE) == 0);

        uint64_t cost = __builtin_ia32_rdtsc() - start;

        least = cost < least ? cost : least;
    }
    return least;
}

/* A schedule makes the time stamp count instructions. The regions are another process's. */
static void lock_cost(void)
{
    volatile size_t *regions = map_shared(1);
    char *page = map_private(1);
    uint64_t costs[2];

    for (size_t n = 0, wanted = 100; n < COUNT_OF(costs); n++, wanted *= 10) {
        pid_t child = SPAWN({
            for (*regions = 0; *regions < wanted; ++*regions)
                map_at(UNUSED_ADDRESS + *regions * 2 * PAGE, 1, PROT_READ, MAP_PRIVATE, -1, 0);
            pause();
        });

        while (*regions < wanted)
            sched_yield();
        costs[n] = cost_of_locking(page);
        stop(child);
    }
    CHECK(costs[1] < 2 * costs[0]);
}

static void check_lockable(size_t pages)
{
    char *start = map_private(pages + 1);

    CHECK_FAILS(mlock(start, (pages + 1) * PAGE), ENOMEM);
    CHECK_EQUAL(mlock(start, pages * PAGE), 0);
    unmap(start, pages + 1);
}

/* Every way in which a lock begins or ends is counted. */
static void lock_count(void)
{
    size_t limit = memory_now().frames / 2;
    char *start = map_locked(NULL, 10);

    CHECK_EQUAL(mlock(start, 4 * PAGE), 0);
    check_lockable(limit - 10);
    CHECK(munlock(start + PAGE, PAGE) == 0 && munlock(start + PAGE, 2 * PAGE) == 0);
    check_lockable(limit - 8);
    CHECK(map_locked(start, 5) == start);
    map_at(start + 4 * PAGE, 1, READ_WRITE, MAP_PRIVATE, -1, 0);
    protect(start + 6 * PAGE, 1, PROT_NONE);
    IN_CHILD(CHECK(map_locked(NULL, 5) != MAP_FAILED));
    fail_allocation(1);
    CHECK_FAILS(map_locked(NULL, 5), ENOMEM);
    check_lockable(limit - 9);
    unmap(start, 10);
    check_lockable(limit);
}

/* A program of two pages that only pauses. */
static void write_program(const char *name)
{
    const uint32_t base = 0x08048000;
    struct tiny {
        Elf32_Ehdr file;
        Elf32_Phdr text;
        uint8_t code[7];
    } tiny = {
        .file = {.e_ident = "\177ELF\1\1\1",
                 .e_type = ET_EXEC,
                 .e_machine = EM_386,
                 .e_entry = base + offsetof(struct tiny, code),
                 .e_phoff = offsetof(struct tiny, text),
                 .e_phentsize = sizeof(Elf32_Phdr),
                 .e_phnum = 1},
        .text = {PT_LOAD, 0, base, base, 2 * PAGE, 2 * PAGE, PF_R | PF_X, PAGE},
        .code = {0xb8, SYS_pause, 0, 0, 0, 0xcd, 0x80}, /* mov eax, and int 0x80 */
    };

    unlink(name);

    int fd = create_file(name, 2, 0);

    CHECK_EQUAL(fchmod(fd, 0755), 0);
    CHECK_EQUAL(write(fd, &tiny, sizeof(tiny)), sizeof(tiny));
    close(fd);
}

/* Of an exec and a change that rules it out, exactly one succeeds. */
static void race_exec_with(bool truncation)
{
    for (int round = 0; round < ROUNDS; round++) {
        int failure[2];
        char byte;

        write_program("tiny");
        fill_memory(); /* so that both have to read it */
        CHECK(pipe(failure) == 0 && fcntl(failure[1], F_SETFD, FD_CLOEXEC) == 0);

        pid_t child = SPAWN(execl("tiny", "tiny", NULL); write(failure[1], "!", 1); pause());

        close(failure[1]);
        dawdle(round * 2);

        int result = truncation ? truncate("tiny", PAGE + 1) : open("tiny", O_WRONLY);

        CHECK(result >= 0 || errno == ETXTBSY);
        CHECK_EQUAL(read(failure[0], &byte, 1), result >= 0);
        stop(child);
        close(failure[0]);
        if (!truncation)
            close(result);
    }
}

static void opened_during_exec(void)
{
    race_exec_with(false);
}

static void run_during_truncation(void)
{
    race_exec_with(true);
}

/* Processes that share a directory's position get each name once. */
static void shared_listing(void)
{
    int *listed = map_shared(1);
    char name[16], record[24];

    CHECK_EQUAL(mkdir("list", 0755), 0);
    for (int number = 0; number < 2 * ROUNDS; number++) {
        sprintf(name, "list/%d", number);
        close(create_file(name, 0, 0));
    }

    int fd = open("list", O_RDONLY);

    for (int rival = 0; rival < RIVALS; rival++)
        SPAWN({
            while (syscall(SYS_getdents64, fd, record, sizeof(record)) > 0)
                __sync_fetch_and_add(listed, 1);
        });
    join_children();
    CHECK_EQUAL(*listed, 2 + 2 * ROUNDS);
}

/* A read and a write at one position each move it. */
static void read_during_write(void)
{
    int fd = create_file("both", 1, 0);
    char byte = 0;

    for (int rival = 0; rival < RIVALS; rival++)
        SPAWN({
            for (int turn = 0; turn < 300; turn++)
                CHECK_EQUAL(rival ? read(fd, &byte, 1) : write(fd, &byte, 1), 1);
        });
    join_children();
    CHECK_EQUAL(lseek(fd, 0, SEEK_CUR), RIVALS * 300);
}

/* A signal for everybody reaches a child that is just being made. */
static void killed_during_fork(void)
{
    for (int round = 0; round < ROUNDS; round++) {
        volatile bool *sent = map_shared(1), *ready = sent + 1;
        int survivors[2];
        char byte;

        CHECK_EQUAL(pipe(survivors), 0);

        pid_t parent = SPAWN({
            signal(SIGTERM, SIG_DFL);
            for (*ready = true; fork() != 0;)
                continue;
            while (!*sent)
                sched_yield();
            write(survivors[1], "!", 1);
        });

        close(survivors[1]);
        while (!*ready)
            sched_yield();
        dawdle(round % 4);
        CHECK_EQUAL(kill(-1, SIGTERM), 0);
        *sent = true;
        CHECK_EQUAL(read(survivors[0], &byte, 1), 0);
        CHECK_EQUAL(outcome_of(parent), KILLED_BY(SIGTERM));
        close(survivors[0]);
    }
}

/* The reader's faults take the pages that the pipes free. The writers have no faults. */
static void long_pipe_writes(void)
{
    static char bytes[64 * PAGE];
    int readers[12], ends[2];
    char *next = map_private(COUNT_OF(readers) * sizeof(bytes) / PAGE);

    CHECK_EQUAL(mlock(bytes, sizeof(bytes)), 0);
    for (size_t n = 0; n < COUNT_OF(readers); n++) {
        CHECK_EQUAL(pipe(ends), 0);
        SPAWN(CHECK_EQUAL(write(ends[1], bytes, sizeof(bytes)), sizeof(bytes)));
        readers[n] = ends[0];
        close(ends[1]);
    }
    fill_memory();
    for (const char *before = NULL; next != before;) {
        before = next;
        for (size_t n = 0; n < COUNT_OF(readers); n++) {
            ssize_t size = read(readers[n], next, 16 * PAGE);

            CHECK(size >= 0);
            next += size;
        }
    }
    join_children();
}

/* Once the call has begun, take every free page for a page table. Any call would refill them. */
static void drain_reserve(int fd, volatile int *stage)
{
    const size_t tables = 250, span = 1024 * PAGE;

    for (size_t n = 0; n < tables; n++)
        map_at(UNUSED_ADDRESS + n * span, 1, PROT_READ, MAP_SHARED, fd, 0);
    peek(UNUSED_ADDRESS);
    for (*stage = 1; *stage == 1;)
        sched_yield();

    struct memory_info memory = memory_now();

    for (size_t n = 1; n < tables && n <= memory.ram - memory.kernel - memory.frames_used; n++)
        peek(UNUSED_ADDRESS + n * span);
    for (volatile int spins = 0; spins < 1000000 && *stage == 2; spins++)
        continue;
}

/* The call sleeps for a page that is on the disk. Nearly all of RAM can be evicted meanwhile. */
static void drain_during(void (*call)(const void *cold))
{
    volatile int *stage = map_shared(1);
    int fd = create_file("cold", 2, 0);
    char *cold = map_file(fd, 2, MAP_SHARED) + PAGE;

    CHECK_EQUAL(mlock((void *)stage, PAGE), 0);
    CHECK_EQUAL(madvise(cold, PAGE, MADV_RANDOM), 0);
    for (int round = 0; round < ROUNDS / 4; round++) {
        *stage = 0;
        close(create_file("old", 0, 0));
        strcpy(cold, "old");
        *(struct iovec *)(cold + 8) = (struct iovec){(void *)stage, 1};
        do
            fill_memory();
        while (entry_has(cold, PAGE_INFO_RESIDENT));
        SPAWN(drain_reserve(fd, stage));
        IN_CHILD({
            while (*stage == 0)
                sched_yield();
            *stage = 2;
            call(cold);
        });
        *stage = 3;
        join_children();
    }
}

static void write_to_pipe(const void *cold)
{
    int ends[2];

    CHECK(pipe(ends) == 0 && write(ends[1], cold, 1) == 1);
}

static void write_vector(const void *cold)
{
    int ends[2];

    CHECK(pipe(ends) == 0 && writev(ends[1], (const struct iovec *)cold + 1, 1) == 1);
}

static void rename_file(const void *cold)
{
    CHECK(rename(cold, "new") == 0);
}

static void drained_in_pipe_write(void)
{
    drain_during(write_to_pipe);
}

static void drained_in_writev(void)
{
    drain_during(write_vector);
}

static void drained_in_rename(void)
{
    drain_during(rename_file);
}

static const struct test_case races[] = {
    {CASE(lock_limit)},
    {CASE(lock_count)},
    {CASE(lock_cost)},
    {CASE(opened_during_exec)},
    {CASE(run_during_truncation)},
    {CASE(shared_listing)},
    {CASE(read_during_write)},
    {CASE(killed_during_fork)},
};

static const struct test_case reserve[] = {
    {CASE(long_pipe_writes)},
    {CASE(drained_in_pipe_write)},
    {CASE(drained_in_writev)},
    {CASE(drained_in_rename)},
};

int main(int argc, char **argv)
{
    /* The first call fails on Linux, where a signal for everybody must never be sent. */
    bool small = memory_now().ram <= 8 * MIB / PAGE;

    signal(SIGTERM, SIG_IGN);
    return small ? RUN_CASES(reserve, argc, argv) : RUN_CASES(races, argc, argv);
}
