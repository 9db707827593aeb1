/* What a glibc program finds at its start, however it is linked: its vector, segments, scripts. */
#define _GNU_SOURCE
#include <asm/ldt.h>
#include <elf.h>
#include <fcntl.h>
#include <grp.h>
#include <sched.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/utsname.h>

#include "tests/support/cases.h"

#define SELECTOR(entry) ((entry)*8 + 3)

extern const Elf32_Ehdr own_header __asm__("__ehdr_start");
extern char own_entry[] __asm__("_start");

static const char *own_path;
static __thread volatile int thread_local_number = 5;

static void the_vector_describes_the_program(void)
{
    CHECK_EQUAL(getauxval(AT_PHDR), (uintptr_t)&own_header + own_header.e_phoff);
    CHECK_EQUAL(getauxval(AT_PHNUM), own_header.e_phnum);
    CHECK_EQUAL(getauxval(AT_PHENT), sizeof(Elf32_Phdr));
    CHECK_EQUAL(getauxval(AT_ENTRY), (uintptr_t)own_entry);
    CHECK_EQUAL(getauxval(AT_PAGESZ), PAGE);
    CHECK_EQUAL(getauxval(AT_CLKTCK), 100);
    CHECK_EQUAL(strcmp((char *)getauxval(AT_EXECFN), own_path), 0);
    CHECK_EQUAL(strcmp((char *)getauxval(AT_PLATFORM), "i686"), 0);

    const Elf32_Phdr *segments = (const void *)getauxval(AT_PHDR);
    bool dynamic = false;

    for (int i = 0; i < own_header.e_phnum; i++)
        dynamic |= segments[i].p_type == PT_INTERP;
    CHECK_EQUAL(getauxval(AT_BASE) != 0, dynamic);
    CHECK(!dynamic || memcmp((void *)getauxval(AT_BASE), ELFMAG, SELFMAG) == 0);
}

static void the_heap_follows_the_program(void)
{
    char *start = sbrk(64 * MIB);

    CHECK(start != (char *)-1 && start > (char *)&own_path);
    start[64 * MIB - 1] = 1;
}

static void write_program(const char *name, const char *text)
{
    int fd = open(name, O_WRONLY | O_CREAT | O_TRUNC, 0755);

    CHECK_EQUAL(write(fd, text, strlen(text)), strlen(text));
    close(fd);
}

/* What the file prints when it is run with one argument, or the name of the error. */
static const char *shown_by(const char *path)
{
    static char output[1024];
    int ends[2];

    CHECK_EQUAL(pipe(ends), 0);
    IN_CHILD({
        dup2(ends[1], STDOUT_FILENO);
        execle(path, "ignored", "x", NULL, (char *[]){"SHOW=1", NULL});
        printf("%s", strerrorname_np(errno));
    });
    close(ends[1]);
    output[read(ends[0], output, sizeof(output) - 1)] = '\0';
    close(ends[0]);
    return output;
}

static void show(char **argv)
{
    char name[16];

    prctl(PR_GET_NAME, name);
    printf("%s %s:", name, (char *)getauxval(AT_EXECFN));
    while (*argv)
        printf("[%s]", *argv++);
}

static void check_script(const char *text, const char *expected)
{
    write_program("script", text);
    if (strcmp(shown_by("script"), expected) != 0)
        FAIL("\"%s\" gave \"%s\", not \"%s\"", text, shown_by("script"), expected);
}

static void scripts_run_their_interpreter(void)
{
    check_script("#!me\nthe rest\n", "script script:[me][script][x]");
    check_script("#!me", "script script:[me][script][x]");
    check_script("#! \tme  one  two \t\n", "script script:[me][one  two][script][x]");
    check_script("#!me \n", "script script:[me][script][x]");
    write_program("inner", "#!me -i\n");
    check_script("#!inner -o\n", "script script:[me][-i][inner][-o][script][x]");
}

static void bad_scripts_are_refused(void)
{
    char endless[300];

    check_script("#!\n", "ENOEXEC");
    check_script("#!  \n", "ENOEXEC");
    check_script("# !me\n", "ENOEXEC");
    check_script("#!missing\n", "ENOENT");
    check_script("#!me\r\n", "ENOENT");
    check_script("#!/\n", "EACCES");
    check_script("#!script\n", "ELOOP");
    sprintf(endless, "#!%0280d\n", 0);
    check_script(endless, "ENOEXEC");
}

static void each_start_has_other_random_bytes(void)
{
    uint64_t first, second;

    write_program("random", "#!me --random\n");
    first = strtoull(shown_by("random"), NULL, 16);
    second = strtoull(shown_by("random"), NULL, 16);
    CHECK(first != 0 && second != 0 && first != second);
}

static int set_segment(int entry, const void *base, bool present)
{
    struct user_desc area = {entry, (uintptr_t)base, present ? 0xfffff : 0, .seg_32bit = present,
                             .limit_in_pages = present};

    return syscall(SYS_set_thread_area, &area) < 0 ? -1 : (int)area.entry_number;
}

static uint32_t first_word_of_fs(void)
{
    uint32_t word;

    __asm__ volatile("mov %%fs:0, %0" : "=r"(word) : : "memory");
    return word;
}

static void each_process_has_its_own_segments(void)
{
    static const uint32_t words[] = {11, 22};
    int entry = set_segment(-1, &words[0], true);

    __asm__ volatile("mov %w0, %%fs" : : "r"(SELECTOR(entry)));

    pid_t child = fork();

    CHECK(first_word_of_fs() == 11 && thread_local_number == 5);
    if (child == 0)
        CHECK_EQUAL(set_segment(entry, &words[1], true), entry);
    for (int turn = 0; turn < 20; turn++) {
        sched_yield();
        CHECK_EQUAL(first_word_of_fs(), words[child == 0]);
    }
    if (child == 0)
        _exit(0);
    CHECK_EQUAL(outcome_of(child), 0);
}

static void segments_are_read_back_and_run_out(void)
{
    struct user_desc area = {set_segment(-1, (void *)0x12345678, true), .base_addr = 0};

    CHECK_EQUAL(syscall(SYS_get_thread_area, &area), 0);
    CHECK(area.base_addr == 0x12345678 && area.limit == 0xfffff && area.seg_32bit &&
          area.limit_in_pages && !area.read_exec_only && !area.seg_not_present);
    CHECK(set_segment(-1, &area, true) > 0);
    CHECK_FAILS(set_segment(-1, &area, true), ESRCH);
    CHECK_FAILS(set_segment(1, &area, true), EINVAL);
    CHECK_FAILS(syscall(SYS_set_thread_area, NULL), EFAULT);
    area.contents = MODIFY_LDT_CONTENTS_CODE;
    CHECK_FAILS(syscall(SYS_set_thread_area, &area), EINVAL);
}

/* The kernel must not fault as it loads these registers again. */
static void a_segment_that_is_in_use_is_removed(void)
{
    struct user_desc none = {.entry_number = set_segment(-1, NULL, true)};
    uint32_t result = SYS_set_thread_area, selector = SELECTOR(none.entry_number), es, fs;

    __asm__ volatile("mov %w3, %%es; mov %w3, %%fs; mov %w3, %%ds; int $0x80;"
                     "mov %%es, %1; mov %%fs, %2; push %%ss; pop %%es; push %%ss; pop %%ds"
                     : "+a"(result), "=&r"(es), "=&r"(fs)
                     : "r"(selector), "b"(&none)
                     : "memory");
    CHECK(result == 0 && (uint16_t)es == 0 && (uint16_t)fs == 0);

    CHECK_EQUAL(set_segment(-1, NULL, true), none.entry_number);
    result = SYS_set_thread_area;
    __asm__ volatile("mov %w1, %%ss; int $0x80; push %%ds; pop %%ss"
                     : "+a"(result)
                     : "r"(selector), "b"(&none)
                     : "memory");
    CHECK_EQUAL((int)result, -EINVAL);
}

static void the_machine_has_one_processor_and_one_user(void)
{
    struct utsname system;
    cpu_set_t processors;
    uid_t ids[3] = {1, 1, 1};
    char name[16];

    CHECK(uname(&system) == 0 && strcmp(system.machine, "i686") == 0);
    CHECK_EQUAL(sched_getaffinity(0, sizeof(processors), &processors), 0);
    CHECK_EQUAL(CPU_COUNT(&processors), 1);
    CHECK_FAILS(sched_getaffinity(30000, sizeof(processors), &processors), ESRCH);
    CHECK(getresuid(&ids[0], &ids[1], &ids[2]) == 0 && (ids[0] | ids[1] | ids[2]) == 0);
    CHECK(setuid(0) == 0 && setregid(-1, 0) == 0 && getgroups(0, NULL) == 0);
    CHECK_FAILS(setuid(1000), EINVAL);
    CHECK_FAILS(setresgid(-1, -1, 5), EINVAL);
    CHECK_FAILS(setpriority(PRIO_PROCESS, 0, 5), EACCES);
    CHECK(setpriority(PRIO_PROCESS, 0, 0) == 0 && getpriority(PRIO_PROCESS, 0) == 0);
    CHECK(prctl(PR_SET_NAME, "a name that is too long") == 0 && prctl(PR_GET_NAME, name) == 0);
    CHECK_EQUAL(strcmp(name, "a name that is "), 0);
}

#define NO_EXEC "it cannot exec an i386 file"

static const struct test_case cases[] = {
    {CASE(the_vector_describes_the_program)},
    {CASE(the_heap_follows_the_program)},
    {CASE(scripts_run_their_interpreter), .qemu_differs = NO_EXEC},
    {CASE(bad_scripts_are_refused)},
    {CASE(each_start_has_other_random_bytes), .qemu_differs = NO_EXEC},
    {CASE(each_process_has_its_own_segments), .qemu_differs = "it does not reload FS"},
    {CASE(segments_are_read_back_and_run_out), .qemu_differs = "it accepts code segments"},
    {CASE(a_segment_that_is_in_use_is_removed), .qemu_differs = "it does not reload them"},
    {CASE(the_machine_has_one_processor_and_one_user), .qemu_differs = "it shows the host"},
};

int main(int argc, char **argv)
{
    own_path = argv[0];
    if (!getenv("SHOW")) {
        CHECK_EQUAL(symlink(own_path, "me"), 0);
        return RUN_CASES(cases, argc, argv);
    }
    if (strcmp(argv[1], "--random") == 0)
        printf("%llx", *(unsigned long long *)getauxval(AT_RANDOM));
    else
        show(argv);
    return 0;
}
