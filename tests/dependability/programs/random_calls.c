/*
 * random_calls SEED ROUNDS: children make system calls with random arguments. Whatever becomes of
 * them, the kernel and their parent must be unharmed. It refuses to run except on Faultline.
 */
#include <sched.h>

#include "random_file_call.h"
#include "random_signals.h"
#include "tests/support/cases.h"
#include "tests/support/inspect.h"
#include "tests/support/seeded.h"

#define CALLS_A_ROUND   100
#define RUNAWAY_MS      2000
#define RUNAWAY_FAULTS  5000
#define ARENA_PAGES     48
#define LAST_LINUX_CALL 450

enum {
    SYS_prlimit64 = 340
};

static const char *const paths[] = {"a",
                                    "b",
                                    "a/b",
                                    "a/..",
                                    ".",
                                    "",
                                    "data",
                                    "./data",
                                    "a//",
                                    "/proc/self/smaps",
                                    "/proc/self/pagemap",
                                    "/proc/2/cmdline",
                                    "/proc/self/clear_refs"};

static const long numbers[] = {
    0,         0,    0,         1,         1,        2,          3,          3,
    4,         5,    6,         7,         -1,       0x12,       0x21,       0x22,
    0x32,      0x42, 0x241,     0755,      PAGE - 1, PAGE,       PAGE,       3 * PAGE,
    20 * PAGE, MIB,  INT32_MAX, INT32_MIN, -PAGE,    0xbffff000, 0xc0000000,
};

static const long favourites[] = {
    SYS_prlimit64, SYS_mremap,   SYS_mremap,    SYS_mlock2,   SYS_mlockall, SYS_munlockall,
    SYS_mmap2,     SYS_mmap2,    SYS_munmap,    SYS_mprotect, SYS_madvise,  SYS_mlock,
    SYS_munlock,   SYS_msync,    SYS_mincore,   SYS_brk,      SYS_read,     SYS_write,
    SYS_pread64,   SYS_pwrite64, SYS_ftruncate, SYS_open,     SYS_lseek,
};

/* Which calls exist is learnt from the kernel, so that a new one is tried without more ado. */
static bool unknown[LAST_LINUX_CALL + 1];

static long random_argument(void)
{
    switch (random_below(10)) {
    case 0:
        return random_word();
    case 1:
        return (long)RANDOM_CHOICE(paths);
    case 2:
        return (long)UNUSED_ADDRESS + random_below(ARENA_PAGES * PAGE);
    case 3:
    case 4:
        return (long)UNUSED_ADDRESS + random_below(ARENA_PAGES + 2) * PAGE;
    default:
        return RANDOM_CHOICE(numbers);
    }
}

static long random_call_number(void)
{
    long number;

    if (random_below(2))
        return RANDOM_CHOICE(favourites);
    if (random_below(10) == 0)
        return SYS_counters + random_below(16);
    do
        number = random_below(COUNT_OF(unknown));
    while (unknown[number]);
    return number;
}

/* These would end the test, or only waste its time. */
static bool is_left_out(long number)
{
    return number == SYS_kill || number == SYS_reboot || number == SYS_fork || number == SYS_exit ||
           number == SYS_exit_group || number == SYS_pause || number == SYS_nanosleep ||
           number == SYS_fail_allocation ||
           ((number == SYS_sigreturn || number == SYS_rt_sigreturn) && random_below(8));
}

struct tally {
    uint32_t succeeded, failed;
};

static void make_calls(volatile struct tally *tally)
{
    sigaction(SIGWINCH, &(struct sigaction){.sa_handler = do_nothing}, NULL);
    for (int fd = 0; fd < 3; fd++)
        close(fd);

    /* Something for the calls to work on. Earlier rounds may have made any of this fail. */
    int fd = open("data", O_RDWR | O_CREAT, 0644);

    dup(fd);
    open(".", O_RDONLY);
    ftruncate(fd, 12 * PAGE);
    (void)mmap(UNUSED_ADDRESS, 16 * PAGE, READ_WRITE, MAP_SHARED | MAP_FIXED, fd, 0);
    for (int call = 0; call < CALLS_A_ROUND;) {
        long number = random_call_number(), a[6];

        if (is_left_out(number))
            continue;
        if (random_below(8) == 0)
            random_file_call(UNUSED_ADDRESS + random_below(ARENA_PAGES) * PAGE);
        for (size_t i = 0; i < COUNT_OF(a); i++)
            a[i] = random_argument();
        if (number == SYS_prlimit64 && a[0] == getppid())
            a[0] = 0;
        if (number == SYS_mremap && random_below(2)) { /* chance seldom gives it five good ones */
            a[0] = (long)UNUSED_ADDRESS + random_below(ARENA_PAGES) * PAGE;
            a[1] = random_below(8) * PAGE;
            a[3] = random_below(4);
        }
        if (call_safely(number, a) != -1)
            tally->succeeded++;
        else if (errno == ENOSYS && number <= LAST_LINUX_CALL && number != LINUX_futex &&
                 number != LINUX_clone)
            unknown[number] = true;
        else
            tally->failed++;
        call += errno != ENOSYS;
        errno = 0;
    }
}

/* A child may wait for its own pipe, overwrite its stack and run wild, or write gigabytes. */
static int reap(pid_t child)
{
    int status, interruptions = 0;

    while (waitpid(child, &status, WNOHANG) == 0) {
        struct process_info process = process_now(child);

        if (strstr(process.state, "pipe") || process.cpu_ms > RUNAWAY_MS ||
            process.page_faults > RUNAWAY_FAULTS)
            kill(child, SIGKILL);
        else if (strstr("time, a signal, futex, poll, file lock", process.state))
            kill(child, ++interruptions < CALLS_A_ROUND ? SIGWINCH : SIGKILL);
        sched_yield();
    }
    return status;
}

int main(int argc, char **argv)
{
    CHECK_EQUAL(argc, 3);
    memory_now(); /* fails on any other kernel */
    volatile struct tally *tally = map_shared(1);
    char *arena = map_at(UNUSED_ADDRESS, ARENA_PAGES, READ_WRITE, MAP_PRIVATE, -1, 0);

    fill_pages(arena, ARENA_PAGES, 0);
    for (int round = 0; round < atoi(argv[2]); round++)
        reap(SPAWN(random_seed(atoi(argv[1]) * 100000 + round), make_calls(tally)));

    int survivors = 0;

    for (int round = 0; round < atoi(argv[2]); round += 2)
        survivors += reap(SPAWN(random_seed(atoi(argv[1]) * 100000 + round), damage_frames())) == 0;
    CHECK(survivors > 0);
    CHECK_PAGES(arena, ARENA_PAGES, 0);
    printf("%lu succeeded, %lu failed\n", (unsigned long)tally->succeeded,
           (unsigned long)tally->failed);
    return 0;
}
