/* /proc against known use of memory, and against Faultline's own calls. Meant for 64 frames. */
#include <dirent.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "tests/support/cases.h"
#include "tests/support/inspect.h"

#define OWN_CALLS "it needs Faultline's calls, or its few frames"

#define AREA UNUSED_ADDRESS
#define KB   (PAGE / 1024)

#define PRESENT   (1ull << 63)
#define SWAPPED   (1ull << 62)
#define OF_OBJECT (1ull << 61)
#define EXCLUSIVE (1ull << 56)
#define FLAGS     (PRESENT | SWAPPED | OF_OBJECT | EXCLUSIVE)

enum {
    SYS_sysinfo = 116,
    SYS_prlimit64 = 340
};

static const char *own_name;
static char text[8 * PAGE];
static size_t text_length;

/* Pid 0 is the machine. */
static int open_proc(pid_t pid, const char *name, int flags)
{
    char path[64];

    if (pid)
        sprintf(path, "/proc/%d/%s", (int)pid, name);
    else
        sprintf(path, "/proc/%s", name);

    int fd = open(path, flags);

    CHECK(fd >= 0);
    return fd;
}

static char *read_rest(int fd, size_t step)
{
    ssize_t size;

    for (text_length = 0; (size = read(fd, text + text_length, step)) > 0; text_length += size)
        CHECK(text_length + size + step < sizeof text);
    CHECK_EQUAL(size, 0);
    text[text_length] = '\0';
    return text;
}

static char *load(pid_t pid, const char *name)
{
    int fd = open_proc(pid, name, O_RDONLY);

    read_rest(fd, PAGE);
    close(fd);
    return text;
}

static char *after(const char *start, const char *label)
{
    char *found = strstr(start, label);

    if (!found)
        FAIL("there is no %s in\n%s", label, start);
    return found + strlen(label);
}

static long number(const char *start, const char *label)
{
    return strtoul(after(start, label), NULL, 10);
}

/* What smaps says from AREA's region on. */
static char *area(void)
{
    return after(load(0, "self/smaps"), "\n70000000-");
}

/* Numbered as in proc(5). */
static unsigned long stat_field(pid_t pid, int field)
{
    char *next = strrchr(load(pid, "stat"), ')');

    for (int n = 2; n < field; n++)
        next = after(next, " ");
    return field == 3 ? (unsigned long)*next : strtoul(next, NULL, 10);
}

static uint64_t pagemap(pid_t pid, const char *address)
{
    int fd = open_proc(pid, "pagemap", O_RDONLY);
    uint64_t entry;

    CHECK_EQUAL(pread(fd, &entry, sizeof entry, (uintptr_t)address / PAGE * 8), sizeof entry);
    close(fd);
    return entry;
}

static void await_state(pid_t pid, char letter)
{
    while (stat_field(pid, 3) != (unsigned long)letter)
        sched_yield();
}

static char *locked_area(size_t pages, int sharing, int fd)
{
    CHECK_EQUAL(mlock(map_at(AREA, pages, READ_WRITE, sharing, fd, 0), pages * PAGE), 0);
    return AREA;
}

static void maps_names_each_region(void)
{
    int fd = create_file("data", 4, 0);
    char expected[300], directory[200];
    struct stat status;

    CHECK(fstat(fd, &status) == 0 && getcwd(directory, sizeof directory));
    map_at(AREA, 2, PROT_READ | PROT_EXEC, MAP_PRIVATE, fd, 1);
    map_at(AREA + 2 * PAGE, 1, PROT_NONE, MAP_PRIVATE, -1, 0);
    map_at(AREA + 3 * PAGE, 1, READ_WRITE, MAP_SHARED, -1, 0);
    sbrk(PAGE);

    char *line = after(load(0, "self/maps"), "\n70000000-70002000 r-xp 00001000 ");

    CHECK_EQUAL((ino_t)number(line, " "), status.st_ino);
    sprintf(expected, " %s/data\n70002000-70003000 ---p 00000000 00:00 0 \n",
            directory[1] ? directory : "");
    CHECK(strncmp(after(line, expected), "70003000-70004000 rw-s ", 23) == 0);
    after(after(after(text, " [heap]\n"), " /dev/zero (deleted)\n"), " [stack]\n");
    unlink("data");
    after(load(0, "self/maps"), "/data (deleted)\n");
}

static void make_many_regions(void)
{
    for (int n = 0; n < 400; n++)
        map_at(AREA + n * PAGE, 1, n % 2 ? PROT_READ : PROT_NONE, MAP_PRIVATE, -1, 0);
}

static void a_long_list_reads_the_same_in_any_pieces(void)
{
    static char whole[sizeof text];
    char piece[100];

    make_many_regions();
    strcpy(whole, load(0, "self/maps"));

    char *line = whole;

    for (int n = 0; n < 400; n++) {
        sprintf(piece, "%08lx-%08lx %c--p 00000000 00:00 0 \n", 0x70000000ul + n * PAGE,
                0x70001000ul + n * PAGE, n % 2 ? 'r' : '-');
        CHECK(n == 0 || strncmp(line, piece, strlen(piece)) == 0);
        line = after(line, piece);
    }

    int fd = open_proc(0, "self/maps", O_RDONLY);

    CHECK(strcmp(read_rest(fd, 37), whole) == 0);
    for (off_t offset = 9001; offset >= 0; offset -= 3000) {
        CHECK_EQUAL(pread(fd, piece, 20, offset), 20);
        CHECK(memcmp(piece, whole + offset, 20) == 0);
    }
    CHECK_EQUAL(pread(fd, piece, 20, MIB), 0);
}

static void smaps_follows_copy_on_write(void)
{
    fill_pages(map_at(AREA, 8, READ_WRITE, MAP_PRIVATE, -1, 0), 6, 1);
    CHECK_EQUAL(mlock(AREA, 6 * PAGE), 0);
    CHECK_EQUAL(number(area(), "Size:"), 6 * KB);
    CHECK_EQUAL(number(area(), "Private_Dirty:"), 6 * KB);
    CHECK_EQUAL(number(area(), "Anonymous:"), 6 * KB);
    CHECK_EQUAL(number(area(), "Locked:"), 6 * KB);
    CHECK_EQUAL(number(after(area(), "\n70006000-"), "Rss:"), 0);

    pid_t first = SPAWN(pause()), second = SPAWN(pause());

    CHECK_EQUAL(number(area(), "Shared_Dirty:"), 6 * KB);
    CHECK(labs(number(area(), "Pss:") - 2 * KB) <= 1);
    stop(second);
    poke(AREA, 1);
    poke(AREA + PAGE, 1);
    CHECK_EQUAL(number(area(), "Rss:"), 6 * KB);
    CHECK_EQUAL(number(area(), "Pss:"), 4 * KB);
    CHECK_EQUAL(number(area(), "Private_Dirty:"), 2 * KB);
    CHECK_EQUAL(pagemap(getpid(), AREA) & FLAGS, PRESENT | EXCLUSIVE);
    CHECK_EQUAL(pagemap(first, AREA + 2 * PAGE) & FLAGS, PRESENT);
    CHECK_EQUAL(pagemap(getpid(), AREA + 7 * PAGE) & FLAGS, 0);
    stop(first);
}

static void pages_of_files_and_shared_memory(void)
{
    int fd = create_file("data", 3, 0);

    CHECK_EQUAL(fsync(fd), 0);
    poke(locked_area(3, MAP_SHARED, fd), 1);
    CHECK_EQUAL(number(area(), "Rss:"), 3 * KB);
    CHECK_EQUAL(number(area(), "Anonymous:"), 0);
    CHECK(number(area(), "Private_Dirty:") >= KB);
    CHECK_EQUAL(pagemap(getpid(), AREA) & FLAGS, PRESENT | OF_OBJECT | EXCLUSIVE);
    CHECK_EQUAL(pagemap(getpid(), locked_area(3, MAP_SHARED, -1)) & OF_OBJECT, OF_OBJECT);
}

static void pagemap_is_read_in_whole_entries(void)
{
    int fd = open_proc(0, "self/pagemap", O_RDONLY);
    uint64_t entries[4];

    locked_area(2, MAP_PRIVATE, -1);
    CHECK(lseek(fd, ((uintptr_t)AREA / PAGE - 1) * 8, SEEK_SET) > 0);
    CHECK_EQUAL(read(fd, entries, sizeof entries), sizeof entries);
    CHECK(!(entries[0] & PRESENT) && (entries[1] & entries[2] & PRESENT));
    CHECK(!(entries[3] & PRESENT));
    CHECK_FAILS(pread(fd, entries, 8, 4), EINVAL);
    CHECK_FAILS(pread(fd, entries, 7, 8), EINVAL);
    CHECK_EQUAL(pread(fd, entries, 8, 16 * MIB), 0);
}

static void clear_refs_starts_a_working_set(void)
{
    int fd = open_proc(0, "self/clear_refs", O_WRONLY);

    fill_pages(locked_area(8, MAP_PRIVATE, -1), 8, 0);
    CHECK_EQUAL(write(fd, "3", 1), 1); /* only the pages of files */
    CHECK_EQUAL(number(area(), "Referenced:"), 8 * KB);
    CHECK_EQUAL(write(fd, "1\n", 2), 2);
    CHECK_EQUAL(number(area(), "Referenced:"), 0);
    CHECK_FAILS(write(fd, "9", 1), EINVAL);
}

/* Linux leaves the TLB alone, and so may miss these. */
static void a_touch_after_clear_refs_shows(void)
{
    clear_refs_starts_a_working_set();
    peek(AREA);
    poke(AREA + 5 * PAGE, 1);
    CHECK_EQUAL(number(area(), "Referenced:"), 2 * KB);
    CHECK_EQUAL(number(area(), "Referenced:"), 2 * KB);
}

static void status_counts_sizes(void)
{
    long size = number(load(0, "self/status"), "VmSize:"), data = number(text, "VmData:");

    unmap(map_private(1000), 1000);
    map_at(NULL, 10, PROT_READ, MAP_PRIVATE, -1, 0);
    locked_area(3, MAP_PRIVATE, -1);
    CHECK_EQUAL(number(load(0, "self/status"), "VmSize:"), size + 13 * KB);
    CHECK_EQUAL(number(text, "VmPeak:"), size + 1000 * KB);
    CHECK_EQUAL(number(text, "VmData:"), data + 3 * KB);
    CHECK_EQUAL(number(text, "VmLck:"), 3 * KB);
    CHECK_EQUAL(number(text, "\nPid:"), getpid());
    CHECK_EQUAL(number(text, "PPid:"), getppid());
    CHECK_EQUAL(atol(load(0, "self/statm")) * KB, size + 13 * KB);
    CHECK_EQUAL(stat_field(getpid(), 23) / 1024, size + 13 * KB);
    CHECK_EQUAL(stat_field(getpid(), 4), getppid());
    CHECK(stat_field(getpid(), 26) <= (uintptr_t)load &&
          (uintptr_t)load < stat_field(getpid(), 27));
    CHECK_EQUAL(stat_field(getpid(), 48), (uintptr_t)own_name);
}

static bool is_listed(pid_t pid)
{
    DIR *directory = opendir("/proc");
    int times = 0;

    for (struct dirent *entry; (entry = readdir(directory));)
        times += atoi(entry->d_name) == pid;
    closedir(directory);
    CHECK(times <= 1);
    return times;
}

static void a_process_goes_while_its_files_are_open(void)
{
    make_many_regions();

    pid_t child = SPAWN(pause());
    int maps = open_proc(child, "maps", O_RDONLY), status = open_proc(child, "status", O_RDONLY);
    char byte;

    await_state(child, 'S');
    CHECK_EQUAL(read(maps, &byte, 1), 1);
    CHECK_EQUAL(kill(child, SIGKILL), 0);
    await_state(child, 'Z');
    CHECK(is_listed(child) && !strstr(load(child, "status"), "VmSize"));
    CHECK(!*load(child, "maps") && !*load(child, "cmdline"));
    CHECK(strlen(read_rest(maps, 100)) < PAGE && text[text_length - 1] == '\n');
    CHECK_EQUAL(outcome_of(child), KILLED_BY(SIGKILL));
    CHECK_FAILS(read(status, &byte, 1), ESRCH);
    CHECK(!is_listed(child) && is_listed(getpid()));
}

static pid_t start_sleeper(const char *argument)
{
    pid_t child = SPAWN(execve(own_name, (char *[]){"name", "--sleep", (char *)argument, NULL},
                               (char *[]){"A=b", NULL}));

    while (strcmp(load(child, "cmdline"), "name") != 0)
        sched_yield();
    await_state(child, 'S');
    return child;
}

static void arguments_and_names(void)
{
    static char word[PAGE + 100];
    struct stat own, linked;

    pid_t child = start_sleeper(memset(word, 'x', sizeof word - 1));

    CHECK(memcmp(load(child, "cmdline"), "name\0--sleep", 13) == 0);
    CHECK(text_length == 13 + sizeof word && strcmp(text + 13, word) == 0);
    CHECK(strcmp(load(child, "environ"), "A=b") == 0 && text_length == 4);
    CHECK(strcmp(load(child, "comm"), "proc_files\n") == 0);
    CHECK(stat(own_name, &own) == 0 && stat("/proc/self/exe", &linked) == 0);
    CHECK_EQUAL(own.st_ino, linked.st_ino);
    CHECK_FAILS(open("/proc/01", O_RDONLY), ENOENT);
    CHECK_FAILS(open("/proc/self/nothing", O_RDONLY), ENOENT);
    stop(child);
}

static void limits_of_another(void)
{
    pid_t child = SPAWN(pause());
    uint64_t limit[2] = {5 * MIB, UINT64_MAX}, old[2];

    CHECK_EQUAL(syscall(SYS_prlimit64, child, RLIMIT_DATA, limit, old), 0);
    CHECK(old[0] == UINT64_MAX && old[1] == UINT64_MAX);
    CHECK_EQUAL(number(load(child, "limits"), "Max data size"), 5 * MIB);
    CHECK_EQUAL(syscall(SYS_prlimit64, 0, RLIMIT_DATA, NULL, old), 0);
    CHECK(old[0] == UINT64_MAX);
    stop(child);
    CHECK_FAILS(syscall(SYS_prlimit64, child, RLIMIT_DATA, NULL, old), ESRCH);
}

static void pages_in_swap(void)
{
    fill_pages(map_at(AREA, 3, READ_WRITE, MAP_PRIVATE, -1, 0), 3, 0);
    fill_pages(map_at(AREA + 3 * PAGE, 5, READ_WRITE, MAP_SHARED, -1, 0), 2, 0);
    for (int n = 0; n < 5; n++)
        evict(AREA + n * PAGE);
    CHECK_EQUAL(pagemap(getpid(), AREA), SWAPPED | entry_of(AREA).slot << 5);
    CHECK_EQUAL(number(area(), "Swap:"), 3 * KB);
    CHECK_EQUAL(number(after(area(), "\n70003000-"), "Swap:"), 2 * KB);

    pid_t child = SPAWN(pause());

    CHECK_EQUAL(number(area(), "SwapPss:"), 3 * KB / 2);
    stop(child);
    CHECK_EQUAL(mlock(AREA, PAGE), 0);
    CHECK_EQUAL(pagemap(getpid(), AREA), PRESENT | EXCLUSIVE | entry_of(AREA).frame);
}

/* So that this program's own faults change nothing between two looks. */
static void settle(void)
{
    memset(text, 0, PAGE);
    CHECK_EQUAL(mlock(text, PAGE), 0);
    for (int n = 0; n < 3; n++)
        load(0, "meminfo"), load(getpid(), "stat"), process_now(getpid()), memory_now();
}

static void a_sleeper_agrees_with_the_inspection_calls(void)
{
    pid_t child = start_sleeper("");
    uintptr_t arguments = stat_field(child, 48);

    while (!(pagemap(child, (char *)arguments) & SWAPPED))
        push_out();
    settle();

    struct process_info info = process_now(child);

    CHECK(memcmp(load(child, "cmdline"), "name\0--sleep", 13) == 0);
    CHECK(pagemap(child, (char *)arguments) & SWAPPED); /* it was read, and not brought in */
    CHECK_EQUAL(number(load(child, "status"), "VmSize:"), info.virtual_pages * KB);
    CHECK_EQUAL(number(text, "VmSwap:"), info.swapped_pages * KB);
    CHECK_EQUAL(number(text, "VmRSS:"), info.resident_pages * KB);
    CHECK_EQUAL(number(load(child, "smaps_rollup"), "Swap:"), info.swapped_pages * KB);
    CHECK_EQUAL(stat_field(child, 10) + stat_field(child, 12), info.page_faults);
    CHECK_EQUAL(stat_field(child, 12), info.major_faults);
    stop(child);
}

static void the_machine_agrees_with_the_inspection_calls(void)
{
    uint32_t system[16];

    push_out();
    locked_area(5, MAP_SHARED, -1);
    settle();
    CHECK_EQUAL(syscall(SYS_sysinfo, system), 0);
    load(0, "meminfo");

    struct memory_info memory = memory_now();

    CHECK_EQUAL(number(text, "MemTotal:"), memory.frames * KB);
    CHECK_EQUAL(number(text, "MemFree:"), (memory.frames - memory.frames_used) * KB);
    CHECK_EQUAL(number(text, "\nCached:"), (memory.frames_cached + 5) * KB);
    CHECK_EQUAL(number(text, "Shmem:"), 5 * KB);
    CHECK(number(text, "Mlocked:") == 6 * KB || number(text, "Mlocked:") == 7 * KB);
    CHECK_EQUAL(number(text, "Active:") + number(text, "Inactive:") + number(text, "Unevictable:"),
                memory.frames_used * KB);
    CHECK_EQUAL(number(text, "SwapFree:"), (memory.slots - memory.slots_used) * KB);
    CHECK_EQUAL(number(load(0, "swaps"), "partition"), memory.slots * KB);
    CHECK(system[4] == memory.frames * PAGE && system[6] == 5 * PAGE && system[13] == 1);
    CHECK_EQUAL(system[8], memory.slots * PAGE);

    struct counters before = counters_now();

    load(0, "vmstat");
    CHECK(before.swap_outs > 0 && before.swap_outs <= (uint64_t)number(text, "pswpout"));
    CHECK((uint64_t)number(text, "pswpout") <= COUNTER(swap_outs));
    CHECK(before.page_faults <= (uint64_t)number(text, "pgfault"));
    CHECK((uint64_t)number(text, "pgfault") <= COUNTER(page_faults));
}

static void a_lender_keeps_its_maps(void)
{
    pid_t parent = getpid();

    map_at(AREA, 1, PROT_READ, MAP_PRIVATE, -1, 0);
    if (vfork() == 0) /* NOLINTNEXTLINE(clang-analyzer-unix.Vfork): only the child can look */
        _exit(!strstr(load(parent, "maps"), "70000000-70001000"));
    join_children();
}

static void read_everything_of(pid_t pid)
{
    static const char *const names[] = {"smaps", "cmdline", "status", "environ", "stat", "maps"};
    char path[64];

    for (size_t n = 0; n < COUNT_OF(names); n++) {
        sprintf(path, "/proc/%d/%s", (int)pid, names[n]);

        int fd = open(path, O_RDONLY);
        ssize_t size = read(fd, text, 7);

        if (size > 0 && n == 1)
            CHECK(memcmp(text, "name\0--", size) == 0 || memcmp(text, own_name, size) == 0);
        while (size > 0)
            size = read(fd, text, 1000);
        CHECK(size == 0 || errno == ESRCH || fd < 0);
        close(fd);
    }
}

/* Its targets page, exec, exit and are waited for, all while it sleeps. */
static void a_reader_races_with_its_targets(void)
{
    volatile pid_t *target = map_shared(1);
    pid_t reader = SPAWN(while (*target >= 0) read_everything_of(*target), sched_yield());

    for (int round = 0; round < 6; round++) {
        *target = SPAWN(push_out(), execl(own_name, "name", "--churn", NULL));
        CHECK_EQUAL(outcome_of(*target), 0);
    }
    *target = -1;
    CHECK_EQUAL(outcome_of(reader), 0);
}

static const struct test_case cases[] = {
    {CASE(maps_names_each_region)},
    {CASE(a_long_list_reads_the_same_in_any_pieces)},
    {CASE(smaps_follows_copy_on_write)},
    {CASE(pages_of_files_and_shared_memory)},
    {CASE(pagemap_is_read_in_whole_entries)},
    {CASE(clear_refs_starts_a_working_set)},
    {CASE(a_touch_after_clear_refs_shows), .qemu_differs = "Linux may miss the touch"},
    {CASE(status_counts_sizes)},
    {CASE(a_process_goes_while_its_files_are_open)},
    {CASE(arguments_and_names)},
    {CASE(limits_of_another)},
    {CASE(pages_in_swap), .qemu_differs = OWN_CALLS},
    {CASE(a_sleeper_agrees_with_the_inspection_calls), .qemu_differs = OWN_CALLS},
    {CASE(the_machine_agrees_with_the_inspection_calls), .qemu_differs = OWN_CALLS},
    {CASE(a_lender_keeps_its_maps)},
    {CASE(a_reader_races_with_its_targets)},
};

int main(int argc, char **argv)
{
    own_name = argv[0];
    if (argc > 1 && strcmp(argv[1], "--sleep") == 0)
        return pause();
    if (argc > 1 && strcmp(argv[1], "--churn") == 0) {
        push_out();
        return 0;
    }
    return RUN_CASES(cases, argc, argv);
}
