/* execve of this same program, which then plays the part that its arguments name. */
#include <sys/syscall.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"

#define LONG_ARGUMENT (100 * 1000)

extern char **environ;

static char *self;
static int initialised = 7;
static int zeroed;

#define BECOME(...)                                                                                \
    (execv(self, (char *[]){self, "--as", __VA_ARGS__, NULL}), FAIL("execv: errno %d", errno))

static void arguments_and_environment(void)
{
    IN_CHILD(environ = (char *[]){"A=1", "EMPTY=", NULL}, BECOME("echo", "", "two words"));
}

static void as_echo(char **words)
{
    CHECK(strcmp(words[0], "") == 0 && strcmp(words[1], "two words") == 0 && !words[2]);
    CHECK(strcmp(environ[0], "A=1") == 0 && strcmp(environ[1], "EMPTY=") == 0 && !environ[2]);
}

static void arguments_larger_than_memory(void)
{
    char *argument = memset(map_private(MANY_PAGES), 'x', LONG_ARGUMENT);

    IN_CHILD(push_out(), BECOME("long", argument));
    memset(argument, 'x', 40 * PAGE);
    CHECK_FAILS(execv(self, (char *[]){self, argument, NULL}), E2BIG);
}

static void as_long(char **words)
{
    push_out();
    CHECK_EQUAL(strspn(words[0], "x"), LONG_ARGUMENT);
    CHECK_EQUAL(strlen(words[0]), LONG_ARGUMENT);
}

static void memory_starts_afresh(void)
{
    uint16_t round_to_zero = 0x0f7f;

    initialised = zeroed = 1;
    fill_pages(map_at(UNUSED_ADDRESS, MANY_PAGES, READ_WRITE, MAP_PRIVATE, -1, 0), MANY_PAGES, 0);
    __asm__ volatile("fldcw %0" : : "m"(round_to_zero));
    __asm__ volatile("push %ds; pop %fs; push %ds; pop %gs");
    BECOME("fresh");
}

static void as_fresh(void)
{
    uint16_t control, fs, gs;

    __asm__ volatile("fnstcw %0" : "=m"(control));
    CHECK_EQUAL(control, 0x037f);
    __asm__ volatile("mov %%fs, %0; mov %%gs, %1" : "=r"(fs), "=r"(gs));
    CHECK(fs == 0 && gs == 0);
    CHECK(initialised == 7 && zeroed == 0);
    CHECK_FAILS(msync(UNUSED_ADDRESS, PAGE, MS_ASYNC), ENOMEM);
}

static void descriptors_and_ignored_signals_stay(void)
{
    CHECK_EQUAL(dup2(pipe_with_page(3), 10), 10);
    CHECK_EQUAL(dup2(10, 11), 11);
    CHECK_EQUAL(fcntl(11, F_SETFD, FD_CLOEXEC), 0);
    syscall(SYS_rt_sigaction, SIGTERM, (uint32_t[5]){(uintptr_t)SIG_IGN, 1, 2, 3, 4}, NULL, 8);
    BECOME("heir");
}

static void as_heir(void)
{
    char *page = map_private(1);
    uint32_t action[5];

    CHECK_EQUAL(syscall(SYS_rt_sigaction, SIGTERM, NULL, action, 8), 0);
    CHECK_ZEROS(action + 1, 4 * sizeof *action);
    CHECK_FAILS(close(11), EBADF);
    CHECK_EQUAL(read(10, page, PAGE), PAGE);
    CHECK_PAGES(page, 1, 3);
    CHECK_EQUAL(kill(getpid(), SIGTERM), 0);
}

static void many_at_once(void)
{
    for (int n = 0; n < 12; n++)
        SPAWN(BECOME("fresh"));
    join_children();
}

static void a_failure_leaves_the_caller_whole(void)
{
    char *pages = map_filled(48, 0);
    char *arguments[] = {"program", NULL};

    close(create_file("data", 1, 0));
    CHECK_FAILS(execv("missing", arguments), ENOENT);
    CHECK_FAILS(execv(".", arguments), EACCES);
    CHECK_FAILS(execv("data", arguments), EACCES);
    CHECK_FAILS(execv("data/below", arguments), ENOTDIR);
    CHECK_PAGES(pages, 48, 0);
}

static void a_running_program_cannot_be_written(void)
{
    CHECK_FAILS(open(self, O_WRONLY), ETXTBSY);
    CHECK_FAILS(truncate(self, 0), ETXTBSY);
}

static void text_frames_are_shared(void)
{
    char frame[16];

    CHECK_EQUAL(mlock(text_frames_are_shared, 1), 0);
    sprintf(frame, "%lu", (unsigned long)entry_of(text_frames_are_shared).frame);
    IN_CHILD(BECOME("twin", frame));
}

static void as_twin(char **words)
{
    peek(text_frames_are_shared);
    struct page_info entry = entry_of(text_frames_are_shared);

    CHECK_EQUAL(entry.frame, atol(words[0]));
    CHECK(entry.sharers >= 2);
}

static const struct test_case cases[] = {
    {CASE(arguments_and_environment)},
    {CASE(arguments_larger_than_memory)},
    {CASE(memory_starts_afresh)},
    {CASE(descriptors_and_ignored_signals_stay)},
    {CASE(many_at_once)},
    {CASE(a_failure_leaves_the_caller_whole)},
    {CASE(a_running_program_cannot_be_written)},
    {CASE(text_frames_are_shared)},
};

int main(int argc, char **argv)
{
    self = argv[0];
    if (argc < 3 || strcmp(argv[1], "--as") != 0)
        return RUN_CASES(cases, argc, argv);

    if (strcmp(argv[2], "echo") == 0)
        as_echo(argv + 3);
    else if (strcmp(argv[2], "long") == 0)
        as_long(argv + 3);
    else if (strcmp(argv[2], "fresh") == 0)
        as_fresh();
    else if (strcmp(argv[2], "heir") == 0)
        as_heir();
    else
        as_twin(argv + 3);
    return 0;
}
