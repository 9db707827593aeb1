/* Every system call that takes a pointer, given every kind of bad one, returns EFAULT. */
#include <abi/inspect.h>
#include <sys/syscall.h>

#include "tests/support/cases.h"
#include "tests/support/memory.h"

/* Placeholders among a call's arguments. */
enum {
    BAD = -100,
    BAD_IOVEC, /* a good vector that holds the bad pointer */
    BAD_ARGV,  /* likewise */
    FILE_FD,
    DIRECTORY_FD,
    FULL_PIPE,
    EMPTY_PIPE,
    DEAD_CHILD,
    MAPPING,
    PROGRAM,
};

enum {
    WRITES = 1 << 0,   /* through the pointer */
    OPTIONAL = 1 << 1, /* a null pointer is allowed */
    PARTIAL = 1 << 2,  /* it may move the bytes before the bad one, and return their count */
};

struct call {
    const char *text;
    int traits;
    long number;
    long arguments[6];
};

#define CALL(traits, name, ...)                                                                    \
    {                                                                                              \
#name "(" #__VA_ARGS__ ")", traits, SYS_##name,                                            \
        {                                                                                          \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    }
#define PATH (long)"data"

static const struct call linux_calls[] = {
    CALL(WRITES | PARTIAL, read, FILE_FD, BAD, 64),
    CALL(WRITES | PARTIAL, read, FULL_PIPE, BAD, 64),
    CALL(WRITES | PARTIAL, pread64, FILE_FD, BAD, 64),
    CALL(WRITES | PARTIAL, readv, FILE_FD, BAD_IOVEC, 1),
    CALL(0, readv, FILE_FD, BAD, 1),
    CALL(PARTIAL, write, FILE_FD, BAD, 64),
    CALL(PARTIAL, write, EMPTY_PIPE, BAD, 64),
    CALL(PARTIAL, pwrite64, FILE_FD, BAD, 64),
    CALL(PARTIAL, writev, FILE_FD, BAD_IOVEC, 1),
    CALL(0, writev, FILE_FD, BAD, 1),
    CALL(0, open, BAD),
    CALL(0, creat, BAD, 0644),
    CALL(0, link, BAD, PATH),
    CALL(0, link, PATH, BAD),
    CALL(0, rename, BAD, PATH),
    CALL(0, rename, PATH, BAD),
    CALL(0, unlink, BAD),
    CALL(0, chdir, BAD),
    CALL(0, chmod, BAD, 0644),
    CALL(0, access, BAD),
    CALL(0, mkdir, BAD, 0755),
    CALL(0, rmdir, BAD),
    CALL(0, truncate, BAD),
    CALL(0, truncate64, BAD),
    CALL(0, utime, BAD),
    CALL(OPTIONAL, utime, PATH, BAD),
    CALL(0, stat64, BAD, MAPPING),
    CALL(0, lstat64, BAD, MAPPING),
    CALL(WRITES, stat64, PATH, BAD),
    CALL(WRITES, lstat64, PATH, BAD),
    CALL(WRITES, fstat64, FILE_FD, BAD),
    CALL(WRITES, llseek, FILE_FD, 0, 0, BAD, SEEK_SET),
    CALL(WRITES, getdents64, DIRECTORY_FD, BAD, 512),
    CALL(WRITES, getcwd, BAD, 512),
    CALL(WRITES, pipe, BAD),
    CALL(0, execve, BAD),
    CALL(OPTIONAL, execve, PROGRAM, BAD),
    CALL(OPTIONAL, execve, PROGRAM, BAD_ARGV),
    CALL(OPTIONAL, execve, PROGRAM, MAPPING, BAD),
    CALL(OPTIONAL, execve, PROGRAM, MAPPING, BAD_ARGV),
    CALL(WRITES | OPTIONAL, waitpid, DEAD_CHILD, BAD),
    CALL(WRITES | OPTIONAL, wait4, DEAD_CHILD, BAD),
    CALL(WRITES | OPTIONAL, wait4, DEAD_CHILD, 0, 0, BAD),
    CALL(WRITES | OPTIONAL, time, BAD),
    CALL(WRITES | OPTIONAL, times, BAD),
    CALL(WRITES | OPTIONAL, gettimeofday, BAD),
    CALL(WRITES, clock_gettime, 0, BAD),
    CALL(WRITES, getrusage, 0, BAD),
    CALL(WRITES, ugetrlimit, 3, BAD),
    CALL(OPTIONAL, rt_sigaction, SIGINT, BAD, 0, 8),
    CALL(WRITES | OPTIONAL, rt_sigaction, SIGINT, 0, BAD, 8),
    CALL(0, mmap, BAD),
    CALL(WRITES, mincore, MAPPING, 2 * PAGE, BAD),
};

static const struct call own_calls[] = {
    CALL(WRITES, counters, BAD, sizeof(struct counters)),
    CALL(WRITES, memory_info, BAD, sizeof(struct memory_info)),
    CALL(WRITES, process_info, 0, BAD, sizeof(struct process_info)),
    CALL(WRITES, region_info, 0, 0, BAD, sizeof(struct region_info)),
    CALL(WRITES, page_info, MAPPING, BAD, sizeof(struct page_info)),
};

static const char *program_path;

/* What a placeholder stands for, made afresh so that no call depends on an earlier one. */
static long resolve(long argument, const void *bad)
{
    static long vector[2];
    int ends[2];

    switch (argument) {
    case BAD:
        return (long)bad;
    case BAD_IOVEC:
    case BAD_ARGV:
        vector[0] = (long)bad;
        vector[1] = argument == BAD_IOVEC ? 64 : 0;
        return (long)vector;
    case FILE_FD:
        return open("data", O_RDWR);
    case DIRECTORY_FD:
        return open(".", O_RDONLY);
    case FULL_PIPE:
        return pipe_with_page(0);
    case EMPTY_PIPE:
        CHECK_EQUAL(pipe(ends), 0);
        return ends[1];
    case DEAD_CHILD:
        return SPAWN();
    case MAPPING:
        return (long)map_private(2);
    case PROGRAM:
        return (long)program_path;
    default:
        return argument;
    }
}

static bool gives_efault(const struct call *call, const void *bad, long good_bytes)
{
    long arguments[6];

    for (size_t i = 0; i < COUNT_OF(arguments); i++)
        arguments[i] = resolve(call->arguments[i], bad);
    long result = syscall(call->number, arguments[0], arguments[1], arguments[2], arguments[3],
                          arguments[4], arguments[5]);
    int error = result == -1 ? errno : 0;

    for (int fd = 3; fd < 8; fd++)
        close(fd);
    if (error == EFAULT || (call->traits & PARTIAL && result > 0 && result <= good_bytes))
        return true;
    printf("%s gave %ld with errno %d for %p\n", call->text, result, error, bad);
    return false;
}

/* Try each of Linux's calls that has all the `needed` traits. */
static void try_calls(const void *bad, long good_bytes, int needed)
{
    int wrong = 0;

    close(create_file("data", 1, 0));
    for (size_t i = 0; i < COUNT_OF(linux_calls); i++) {
        const struct call *call = &linux_calls[i];

        if ((call->traits & needed) == needed && (bad || !(call->traits & OPTIONAL)))
            wrong += !gives_efault(call, bad, good_bytes);
    }
    CHECK_EQUAL(wrong, 0);
}

/* The last byte before a hole. It is not 0, so that a string goes on into the hole. */
static char *last_mapped_byte(void)
{
    char *last = map_at(UNUSED_ADDRESS, 1, READ_WRITE, MAP_PRIVATE, -1, 0) + PAGE - 1;

    poke(last, 'x');
    return last;
}

static void null(void)
{
    try_calls(NULL, 0, 0);
}
static void kernel(void)
{
    try_calls(KERNEL_ADDRESS, 0, 0);
}
static void wrapping_around(void)
{
    try_calls((void *)UINTPTR_MAX, 0, 0);
}
static void unmapped(void)
{
    try_calls(UNUSED_ADDRESS, 0, 0);
}
static void spanning_a_boundary(void)
{
    try_calls(last_mapped_byte(), 1, 0);
}
static void no_access(void)
{
    try_calls(map_at(NULL, 1, PROT_NONE, MAP_PRIVATE, -1, 0), 0, 0);
}
static void past_the_end_of_a_file(void)
{
    try_calls(map_file(create_file("empty", 0, 0), 1, MAP_SHARED), 0, 0);
}
static void text(void)
{
    try_calls(text, 0, WRITES);
}

static void read_only(void)
{
    char *page = map_filled(1, 1);

    protect(page, 1, PROT_READ);
    try_calls(page, 0, WRITES);
    CHECK_PAGES(page, 1, 1);
}

static void faultlines_own_calls(void)
{
    const void *pointers[] = {NULL, KERNEL_ADDRESS, last_mapped_byte(), UNUSED_ADDRESS + PAGE,
                              text};

    for (size_t i = 0; i < COUNT_OF(own_calls); i++)
        for (size_t j = 0; j < COUNT_OF(pointers); j++)
            CHECK(gives_efault(&own_calls[i], pointers[j], 0));
}

static void nanosleep_duration(void)
{
    const struct call call = CALL(0, nanosleep, BAD);
    const void *pointers[] = {NULL, KERNEL_ADDRESS, last_mapped_byte(), UNUSED_ADDRESS + PAGE};

    for (size_t i = 0; i < COUNT_OF(pointers); i++)
        CHECK(gives_efault(&call, pointers[i], 0));
}

static void good_pointers_across_cold_pages(void)
{
    char *pages = map_private(6);
    char *name = strcpy(pages + PAGE - 3, "straddled");
    char *buffer = pages + 3 * PAGE - 1;

    close(create_file("straddled", 2, 4));
    push_out();
    CHECK_EQUAL(read(open(name, O_RDONLY), buffer, 2 * PAGE), 2 * PAGE);
    CHECK_PAGES(buffer, 2, 4);
}

static void string_that_ends_at_a_hole(void)
{
    close(create_file("edge", 0, 0));
    CHECK(open(strcpy(last_mapped_byte() - strlen("edge"), "edge"), O_RDONLY) >= 0);
}

static void empty_transfers_ignore_the_pointer(void)
{
    int fd = create_file("data", 1, 0);

    CHECK_EQUAL(syscall(SYS_read, fd, NULL, 0), 0);
    CHECK_EQUAL(syscall(SYS_write, fd, NULL, 0), 0);
}

static const struct test_case cases[] = {
    {CASE(null)},
    {CASE(kernel)},
    {CASE(wrapping_around)},
    {CASE(unmapped)},
    {CASE(spanning_a_boundary)},
    {CASE(no_access)},
    {CASE(past_the_end_of_a_file), .qemu_differs = "it takes the SIGBUS itself"},
    {CASE(text)},
    {CASE(read_only)},
    {CASE(faultlines_own_calls), .qemu_differs = "Linux has no such calls"},
    {CASE(nanosleep_duration), .qemu_differs = "it says EINVAL"},
    {CASE(good_pointers_across_cold_pages)},
    {CASE(string_that_ends_at_a_hole)},
    {CASE(empty_transfers_ignore_the_pointer)},
};

int main(int argc, char **argv)
{
    CHECK(argc > 0 && argv[0][0] != '\0'); /* or one of the bad execve calls went through */
    program_path = argv[0];
    return RUN_CASES(cases, argc, argv);
}
