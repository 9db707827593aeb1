/* The files that sum up one process: stat, statm, status, comm, wchan and limits. */
#include "kernel/fs/file.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/format.h"
#include "kernel/linux/limits.h"
#include "kernel/linux/proc/files.h"
#include "kernel/linux/proc/load.h"
#include "kernel/linux/proc/tally.h"
#include "kernel/proc/scheduler.h"
#include "kernel/proc/signal.h"

#define NAME_SIZE      16 /* Linux's, with the NUL */
#define USUAL_PRIORITY 20
#define KERNEL_THREAD  0x00200000 /* among stat's flags */

static void print_name(struct text *text, const struct process *process)
{
    char name[NAME_SIZE];

    format(name, sizeof(name), "%s", process->name);
    print(text, "%s", name);
}

static int parent_pid(const struct process *process)
{
    return process->parent ? process->parent->pid : 0;
}

struct span {
    vaddr_t start, end;
};

/* From the first to the last of the program's regions that have this right. */
static struct span program_span(struct space *space, uint32_t right)
{
    struct span span = {0};

    REGION_FOR_EACH(region, &space->regions, 0, USER_END) {
        if (region->object == space->program && (region->protection & right))
            span = (struct span){span.start ?: region->start, region->end};
    }
    return span;
}

/* proc(5) numbers the fields. Those that a process without a space lacks are zeros. */
void describe_stat(struct text *text, struct process *process)
{
    static const struct space none;
    struct space *own = shown_space(process);
    const struct space *space = own ?: &none;
    struct span code = own ? program_span(own, PROT_EXEC) : (struct span){0};
    struct span data = own ? program_span(own, PROT_WRITE) : (struct span){0};
    const struct usage *usage = &process->usage, *children = &process->children_usage;
    const struct signals *signals = &process->signals;

    print(text, "%d (", process->pid);
    print_name(text, process);
    print(text, ") %c %d %d %d 0 -1 %u", state_letter(process), parent_pid(process), process->group,
          process->session, process_is_user(process) ? 0 : KERNEL_THREAD);
    print(text, " %u %u %u %u", usage->page_faults - usage->major_faults, /* field 10 */
          children->page_faults - children->major_faults, usage->major_faults,
          children->major_faults);
    print(text, " %llu 0 %llu 0 %u 0 1 0 %u", scheduler_cpu_time(process) / NS_PER_TICK, /* 14 */
          children->cpu_time / NS_PER_TICK, USUAL_PRIORITY, start_time(process));
    print(text, " %u %u %u", space->regions.pages * PAGE_SIZE, space->resident, /* 23 */
          limit_get(process, RLIMIT_RSS).soft);
    print(text, " %u %u %u %u %u", code.start, code.end, space->arguments_start, /* 26 */
          own ? process->user_registers->esp : 0, own ? process->user_registers->eip : 0);
    print(text, " %u %u %u %u", (uint32_t)signals->pending & INT32_MAX, /* 31 */
          (uint32_t)signals->blocked & INT32_MAX, (uint32_t)signals->ignored & INT32_MAX,
          (uint32_t)signals->handled & INT32_MAX);
    print(text, " %d 0 0 %d 0 0 0 0 0 0", process->state == PROCESS_SLEEPING, SIGCHLD); /* 35 */
    print(text, " %u %u %u %u %u %u %u %d\n", data.start, data.end, space->heap_start,  /* 45 */
          space->arguments_start, space->environment_start, space->environment_start,
          space->environment_end, process->exit_status);
}

void describe_statm(struct text *text, struct process *process)
{
    struct space *space = shown_space(process);
    struct tally tally = space ? tally_space(space) : (struct tally){0};
    struct sizes sizes = space ? sizes_of(space) : (struct sizes){0};

    print(text, "%u %u %u %u 0 %u 0\n", space ? space->regions.pages : 0, tally.resident,
          tally.file + tally.shared_memory, sizes.program_code, sizes.data + sizes.stack);
}

static void print_memory(struct text *text, struct space *space)
{
    struct tally tally = tally_space(space);
    struct sizes sizes = sizes_of(space);

    print_pages(text, "VmPeak:\t", 8, space->regions.peak_pages);
    print_pages(text, "VmSize:\t", 8, space->regions.pages);
    print_pages(text, "VmLck:\t", 8, space_locked_pages(space, 0, USER_END));
    print_pages(text, "VmHWM:\t", 8, space->peak_resident);
    print_pages(text, "VmRSS:\t", 8, tally.resident);
    print_pages(text, "RssAnon:\t", 8, tally.anonymous);
    print_pages(text, "RssFile:\t", 8, tally.file);
    print_pages(text, "RssShmem:\t", 8, tally.shared_memory);
    print_pages(text, "VmData:\t", 8, sizes.data);
    print_pages(text, "VmStk:\t", 8, sizes.stack);
    print_pages(text, "VmExe:\t", 8, sizes.program_code);
    print_pages(text, "VmLib:\t", 8, sizes.library_code);
    print_pages(text, "VmPTE:\t", 8, table_pages(space));
    print_pages(text, "VmSwap:\t", 8, tally.swapped);
}

static const char *state_in_words(char letter)
{
    switch (letter) {
    case 'R':
        return "running";
    case 'S':
        return "sleeping";
    case 'D':
        return "disk sleep";
    default:
        return "zombie";
    }
}

void describe_status(struct text *text, struct process *process)
{
    const struct signals *signals = &process->signals;
    char letter = state_letter(process);

    print(text, "Name:\t");
    describe_comm(text, process);
    if (process->files)
        print(text, "Umask:\t0%u%u%u\n", process->files->umask >> 6 & 7,
              process->files->umask >> 3 & 7, process->files->umask & 7);
    print(text, "State:\t%c (%s)\n", letter, state_in_words(letter));
    print(text, "Tgid:\t%d\nPid:\t%d\nPPid:\t%d\n", process->pid, process->pid,
          parent_pid(process));
    print(text, "TracerPid:\t0\nUid:\t0\t0\t0\t0\nGid:\t0\t0\t0\t0\n");
    print(text, "FDSize:\t%u\nGroups:\t \n", process->files ? MAX_DESCRIPTORS : 0);
    if (shown_space(process))
        print_memory(text, shown_space(process));
    print(text, "Threads:\t1\nSigPnd:\t%016x\nShdPnd:\t%016llx\n", 0, signals->pending);
    print(text, "SigBlk:\t%016llx\nSigIgn:\t%016llx\nSigCgt:\t%016llx\n", signals->blocked,
          signals->ignored, signals->handled);
}

void describe_comm(struct text *text, struct process *process)
{
    print_name(text, process);
    print(text, "\n");
}

void describe_wchan(struct text *text, struct process *process)
{
    print(text, "%s", process->state == PROCESS_SLEEPING ? process_state(process) : "0");
}

static void print_limit(struct text *text, uint32_t limit)
{
    if (limit == RLIMIT_NONE)
        print(text, "%-20s ", "unlimited");
    else
        print(text, "%-20u ", limit);
}

void describe_limits(struct text *text, struct process *process)
{
    static const char *const names[][2] = {
        {"cpu time", "seconds"},    {"file size", "bytes"},      {"data size", "bytes"},
        {"stack size", "bytes"},    {"core file size", "bytes"}, {"resident set", "bytes"},
        {"processes", "processes"}, {"open files", "files"},     {"locked memory", "bytes"},
        {"address space", "bytes"},
    };

    print(text, "%-25s %-20s %-20s %-10s\n", "Limit", "Soft Limit", "Hard Limit", "Units");
    for (uint32_t resource = 0; resource < ARRAY_LENGTH(names); resource++) {
        print(text, "Max %-21s ", names[resource][0]);
        print_limit(text, limit_get(process, resource).soft);
        print_limit(text, limit_get(process, resource).hard);
        print(text, "%-10s\n", names[resource][1]);
    }
}
