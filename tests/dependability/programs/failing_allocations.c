/*
 * Each scenario runs again and again, in a new child: the kernel's first allocation fails, then its
 * second, and so on until the scenario needs no more. Needs `--set check=1`.
 *
 * A call may fail with ENOMEM, but must then have changed nothing, and work when it is made again.
 * A fault may not fail at all.
 */
#include <poll.h>
#include <sched.h>
#include <sys/select.h>
#include <sys/stat.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"

#define PAGES         6
#define NEEDS_NO_MORE 77

/* The call's result, from a second attempt if the first lacked memory. */
#define RETRIED(call)                                                                              \
    ({                                                                                             \
        __typeof__(call) result_ = (call);                                                         \
        if ((long)result_ == -1) {                                                                 \
            CHECK_EQUAL(errno, ENOMEM);                                                            \
            result_ = (call);                                                                      \
            CHECK((long)result_ != -1);                                                            \
        }                                                                                          \
        result_;                                                                                   \
    })

static const char *own_name;
static char *inherited;
static int data_file;

static char *new_mapping(void *address, int flags, int fd)
{
    flags |= (fd < 0 ? MAP_ANONYMOUS : 0) | (address ? MAP_FIXED : 0);
    return RETRIED(mmap(address, PAGES * PAGE, READ_WRITE, flags, fd, 0));
}

static void use(char *pages)
{
    fill_pages(pages, PAGES, 50);
    CHECK_PAGES(pages, PAGES, 50);
}

static void private_memory(void)
{
    char *pages = new_mapping(UNUSED_ADDRESS - 2 * PAGE, MAP_PRIVATE, -1); /* two new tables */

    CHECK_ZEROS(pages, PAGES * PAGE);
    use(pages);
    use(RETRIED(sbrk(PAGES * PAGE)));
}

static void shared_memory(void)
{
    use(new_mapping(NULL, MAP_SHARED, -1));
}

static void stack_growth(void)
{
    use((char *)__builtin_frame_address(0) - 5 * MIB);
}

static void copies_on_write(void)
{
    for (int page = 0; page < PAGES; page++)
        poke(inherited + page * PAGE, peek(inherited + page * PAGE));
    CHECK_PAGES(inherited, PAGES, 1);
}

static void pages_from_swap(void)
{
    int left = fail_allocation(0);

    evict(inherited);
    fail_allocation(left);
    CHECK_PAGES(inherited, PAGES, 1);
}

static void split_regions(void)
{
    RETRIED(mprotect(inherited + PAGE, PAGE, PROT_READ));
    RETRIED(mlock(inherited + 3 * PAGE, PAGE));
    if (madvise(inherited + 5 * PAGE, PAGE, MADV_RANDOM) < 0)
        CHECK_EQUAL(errno, EAGAIN); /* as on Linux */
    CHECK_PAGES(inherited, PAGES, 1);

    char *pages = new_mapping(NULL, MAP_PRIVATE, -1);

    use(pages);
    RETRIED(munmap(pages + 2 * PAGE, PAGE));
    CHECK_PAGES(pages, 2, 50);
    CHECK_PAGES(pages + 3 * PAGE, PAGES - 3, 53);
}

static void moving(void)
{
    char *target = UNUSED_ADDRESS - PAGE; /* two new tables */
    char *from = inherited + PAGE;

    RETRIED(mremap(from, 2 * PAGE, 3 * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, target));
    CHECK_PAGES(target, 2, 2);
    CHECK_PAGES(inherited + 3 * PAGE, PAGES - 3, 4);
}

static void mapped_files(void)
{
    char *private = new_mapping(NULL, MAP_PRIVATE, data_file);
    char *shared = new_mapping(NULL, MAP_SHARED | MAP_POPULATE, data_file);

    CHECK_PAGES(private, PAGES / 2, 9);
    use(private);
    CHECK_PAGES(shared, PAGES, 9);
    fill_pages(shared, PAGES, 9);
    RETRIED(msync(shared, PAGES * PAGE, MS_SYNC));
}

static void forking(void)
{
    fill_pages(inherited, PAGES, 2);

    pid_t child = RETRIED(fork());

    CHECK_PAGES(inherited, PAGES, 2);
    use(inherited);
    if (child == 0)
        _exit(0);
    CHECK_EQUAL(outcome_of(child), 0);
    CHECK_FAILS(wait(NULL), ECHILD);
}

static void signal_options(void)
{
    uint32_t action[5] = {[3] = 1};

    RETRIED(syscall(SYS_rt_sigaction, SIGTERM, action, NULL, 8));
    forking();
}

/* A blocked signal needs memory only for its cause, and is pending without. */
static void pending_signal(void)
{
    sigset_t set;

    sigfillset(&set);
    sigprocmask(SIG_BLOCK, &set, NULL);
    CHECK(raise(SIGTERM) == 0 && sigpending(&set) == 0 && sigismember(&set, SIGTERM));

    pid_t child = RETRIED(vfork()); /* NOLINT(clang-analyzer-unix.Vfork) */

    if (child == 0)
        _exit(0);
    CHECK_EQUAL(outcome_of(child), 0);
}

static int exit_status(void)
{
    return fail_allocation(0) > 0 ? NEEDS_NO_MORE : 0;
}

static void executing(void)
{
    static char word[PAGE + 100];

    memset(word, 'x', sizeof word - 1);
    CHECK_FAILS(execl(own_name, own_name, "--executed", word, NULL), ENOMEM);
    CHECK_PAGES(inherited, PAGES, 1);
}

static void pipes(void)
{
    int ends[2];

    RETRIED(pipe(ends));
    CHECK_EQUAL(ends[1], ends[0] + 1);
    CHECK_EQUAL(RETRIED(write(ends[1], inherited, 100)), 100);
    CHECK_EQUAL(RETRIED(write(ends[1], inherited + 100, PAGE)), PAGE);
    close(ends[1]);

    char *copy = new_mapping(NULL, MAP_PRIVATE, -1);

    CHECK_EQUAL(RETRIED(read(ends[0], copy, 2 * PAGE)), PAGE + 100);
    CHECK_PAGES(copy, 1, 1);
}

static void files(void)
{
    struct stat status;
    char path[32];

    RETRIED(mkdir("folder", 0755));
    RETRIED(chdir("folder"));
    CHECK_EQUAL(RETRIED(syscall(SYS_getcwd, path, sizeof path)), sizeof "/folder");

    int fd = RETRIED(open("new", O_RDWR | O_CREAT | O_EXCL, 0644));

    CHECK_EQUAL(fd, data_file + 1);
    CHECK_EQUAL(RETRIED(write(fd, inherited, PAGE)), PAGE);
    RETRIED(link("new", "second"));
    RETRIED(rename("second", "../third"));
    RETRIED(truncate("new", 100));
    RETRIED(stat("../third", &status));
    CHECK(status.st_size == 100 && status.st_nlink == 2);
    RETRIED(syscall(SYS_getdents64, RETRIED(open(".", O_RDONLY)), inherited, PAGE));
    RETRIED(unlink("new"));
    RETRIED(chdir("/"));
    RETRIED(unlink("third"));
    RETRIED(rmdir("folder"));
}

static void symbolic_links(void)
{
    char text[8];

    RETRIED(symlink("data", "link"));
    CHECK_EQUAL(RETRIED(readlink("link", text, sizeof text)), 4);
    CHECK_EQUAL(RETRIED(read(RETRIED(open("/dev/../link", O_RDONLY)), text, 4)), 4);
    CHECK_EQUAL(*(uint32_t *)text, pattern_word(9, 0));
    RETRIED(unlink("link"));
}

static void shared_files(void)
{
    int named = RETRIED(shm_open("/name", O_RDWR | O_CREAT | O_EXCL, 0600));
    int nameless = RETRIED(memfd_create("", 0));

    RETRIED(shm_unlink("/name"));
    CHECK_EQUAL(RETRIED(write(nameless, inherited, PAGE)), PAGE);
    CHECK_PAGES(new_mapping(NULL, MAP_SHARED, nameless), 1, 1);
    RETRIED(ftruncate(named, PAGES * PAGE));
    use(new_mapping(NULL, MAP_SHARED, named));
}

static void waits_and_locks(void)
{
    struct flock locks[] = {{.l_type = F_WRLCK}, {.l_type = F_RDLCK, .l_start = 1, .l_len = 1}};

    CHECK_EQUAL(RETRIED(poll(&(struct pollfd){data_file, POLLIN, 0}, 1, -1)), 1);
    RETRIED(select(1, NULL, NULL, NULL, &(struct timeval){0}));
    for (size_t n = 0; n < COUNT_OF(locks); n++)
        if (fcntl(data_file, F_SETLK, &locks[n]) < 0)
            CHECK(errno == ENOLCK && fcntl(data_file, F_SETLK, &locks[n]) == 0);
}

/* Once the buffers of metadata are all in use, a new directory's block asks for another. */
static void more_buffers(void)
{
    int left = fail_allocation(0);
    char name[16];

    for (int n = 0; n < 64; n++) {
        sprintf(name, "old%d", n);
        CHECK(mkdir(name, 0755) == 0 || errno == EEXIST);
    }
    sprintf(name, "new%d", (int)getpid());
    fail_allocation(left);
    RETRIED(mkdir(name, 0755));
}

/* Enough of them for back links. */
static void many_users(void)
{
    char *views[11];

    for (size_t n = 0; n < COUNT_OF(views); n++) {
        views[n] = new_mapping(NULL, MAP_SHARED, data_file);
        peek(views[n]);
    }
    for (size_t n = 0; n < COUNT_OF(views); n++)
        unmap(views[n], PAGES);
}

/* The arguments of its parent, which waits, are sent to swap first. */
static void reading_proc(void)
{
    int left = fail_allocation(0);
    char path[32], text[64];

    sprintf(path, "/proc/%d/cmdline", (int)getppid());
    for (int round = 0; round < 4; round++)
        push_out();
    fail_allocation(left);
    CHECK(RETRIED(read(RETRIED(open(path, O_RDONLY)), text, sizeof text)) > 0);
    CHECK(strncmp(text, own_name, sizeof text) == 0);
    CHECK_EQUAL(RETRIED(read(RETRIED(open("/proc/meminfo", O_RDONLY)), text, 9)), 9);
    CHECK(memcmp(text, "MemTotal:", 9) == 0);
}

static const struct test_case scenarios[] = {
    {CASE(reading_proc)},   {CASE(private_memory)},  {CASE(shared_memory)},
    {CASE(stack_growth)},   {CASE(copies_on_write)}, {CASE(pages_from_swap)},
    {CASE(split_regions)},  {CASE(mapped_files)},    {CASE(forking)},
    {CASE(executing)},      {CASE(pipes)},           {CASE(symbolic_links)},
    {CASE(shared_files)},   {CASE(waits_and_locks)}, {CASE(files)},
    {CASE(more_buffers)},   {CASE(many_users)},      {CASE(moving)},
    {CASE(signal_options)}, {CASE(pending_signal)},
};

static void sweep(const struct test_case *scenario)
{
    int failures = 0, outcome;

    do {
        outcome = outcome_of(SPAWN({
            sched_yield(); /* until the parent waits, and so allocates nothing */
            fail_allocation(++failures);
            scenario->run();
            _exit(exit_status());
        }));
        if (outcome != 0 && outcome != NEEDS_NO_MORE)
            FAIL("%s ended with %d at allocation %d", scenario->name, outcome, failures + 1);
        CHECK_PAGES(inherited, PAGES, 1);
        failures += outcome == 0;
    } while (outcome == 0);
    CHECK(failures > 0);
    printf("ok %s, with %d failures\n", scenario->name, failures);
}

int main(int argc, char **argv)
{
    if (argc == 3) {
        CHECK_EQUAL(strspn(argv[2], "x"), PAGE + 99);
        return exit_status();
    }
    own_name = argv[0];
    inherited = map_filled(PAGES, 1);
    data_file = create_file("data", PAGES, 9);
    for (size_t n = 0; n < COUNT_OF(scenarios); n++)
        sweep(&scenarios[n]);
    return 0;
}
