/* /proc/cpuinfo, stat, uptime and loadavg, and the little bookkeeping that only they need. */
#include "kernel/linux/proc/load.h"

#include "kernel/clock.h"
#include "kernel/lib/event.h"
#include "kernel/linux/proc/files.h"
#include "kernel/proc/scheduler.h"

#define LOAD_ONE          (1u << LOAD_SHIFT)
#define TICKS_PER_AVERAGE (5 * TICKS_PER_SECOND)

uint32_t load_averages[3];

static uint32_t start_times[PROCESS_SLOTS];
static uint32_t processes_made = 1; /* the first is not forked */
static int last_pid = FIRST_PID;

/* In nanoseconds. */
static uint64_t time_of_the_exited;
static uint64_t time_waiting; /* idle, while a disk was at work */
static uint64_t idle_since;   /* or 0 */

char state_letter(const struct process *process)
{
    if (process->state != PROCESS_SLEEPING)
        return process->state == PROCESS_EXITED ? 'Z' : 'R';
    if (!process_is_user(process))
        return 'S';
    return process->killable && !process->fault ? 'S' : 'D';
}

uint32_t start_time(const struct process *process)
{
    return start_times[process - processes];
}

static uint32_t count_in_state(char letter)
{
    uint32_t count = 0;

    PROCESS_FOR_EACH(process)
        count += process->state != PROCESS_NEW && state_letter(process) == letter;
    return count;
}

uint32_t process_count(void)
{
    uint32_t count = 0;

    PROCESS_FOR_EACH(process)
        count += process->pid > 0 && process->state != PROCESS_NEW;
    return count;
}

void describe_cpuinfo(struct text *text, UNUSED struct process *process)
{
    uint32_t leaf = 0, vendor[4] = {0};

    __asm__("cpuid" : "+a"(leaf), "=b"(vendor[0]), "=d"(vendor[1]), "=c"(vendor[2]));
    print(text, "processor\t: 0\nvendor_id\t: %s\n", (const char *)vendor);
    print(text, "physical id\t: 0\ncore id\t\t: 0\ncpu cores\t: 1\n");
    print(text, "address sizes\t: 32 bits physical, 32 bits virtual\n\n");
}

/* In ticks. A process's time in the kernel is not told apart, so `system` is the threads' alone. */
struct times {
    uint64_t user, system, idle, waiting;
};

static struct times times_so_far(void)
{
    uint64_t user = time_of_the_exited, system = 0;

    PROCESS_FOR_EACH(process) {
        if (process->state != PROCESS_EXITED)
            *(process_is_user(process) ? &user : &system) += scheduler_cpu_time(process);
    }

    uint64_t now = clock_now();
    uint64_t idle = (now - MIN(now, user + system)) / NS_PER_TICK;
    uint64_t waiting = MIN(idle, time_waiting / NS_PER_TICK);

    return (struct times){user / NS_PER_TICK, system / NS_PER_TICK, idle - waiting, waiting};
}

void describe_processor(struct text *text, UNUSED struct process *process)
{
    struct times times = times_so_far();

    for (int line = 0; line < 2; line++)
        print(text, "cpu%c %llu 0 %llu %llu %llu 0 0 0 0 0\n", line ? '0' : ' ', times.user,
              times.system, times.idle, times.waiting);
    print(text, "intr %llu\n", clock_ticks + counters.disk_reads + counters.disk_writes);
    print(text, "ctxt %llu\n", counters.context_switches);
    print(text, "btime %u\n", clock_unix_seconds() - (uint32_t)(clock_now() / NS_PER_SECOND));
    print(text, "processes %u\n", processes_made);
    print(text, "procs_running %u\nprocs_blocked %u\n", count_in_state('R'), count_in_state('D'));
}

static void print_hundredths(struct text *text, uint64_t hundredths, char then)
{
    print(text, "%llu.%02llu%c", hundredths / 100, hundredths % 100, then);
}

void describe_uptime(struct text *text, UNUSED struct process *process)
{
    struct times times = times_so_far();

    print_hundredths(text, clock_now() / NS_PER_TICK * 100 / TICKS_PER_SECOND, ' ');
    print_hundredths(text, (times.idle + times.waiting) * 100 / TICKS_PER_SECOND, '\n');
}

void describe_loadavg(struct text *text, UNUSED struct process *process)
{
    for (size_t i = 0; i < ARRAY_LENGTH(load_averages); i++)
        print_hundredths(text, (load_averages[i] * 100 + LOAD_ONE / 2) / LOAD_ONE, ' ');
    print(text, "%u/%u %d\n", count_in_state('R'), process_count(), last_pid);
}

static void update_averages(void)
{
    static const uint32_t kept[] = {60296, 64453, 65173}; /* exp(-5 s / period) * LOAD_ONE */
    uint64_t load = (uint64_t)(count_in_state('R') + count_in_state('D')) * LOAD_ONE;

    for (size_t i = 0; i < ARRAY_LENGTH(load_averages); i++)
        load_averages[i] =
            ((uint64_t)load_averages[i] * kept[i] + load * (LOAD_ONE - kept[i])) / LOAD_ONE;
}

static void note_tick(void)
{
    if (clock_ticks % TICKS_PER_AVERAGE == 0)
        update_averages();
}

static void note_switch(struct list *ready)
{
    idle_since = list_empty(ready) ? clock_now() : 0;
}

/* Only a running process makes requests, so this one has lasted since the processor fell idle. */
static void note_disk(UNUSED bool succeeded)
{
    if (idle_since && current->state != PROCESS_RUNNING)
        time_waiting += clock_now() - idle_since;
    idle_since = 0;
}

static void note_fork(const struct process *child)
{
    start_times[child - processes] = clock_now() / NS_PER_TICK;
    last_pid = child->pid;
    processes_made++;
}

static void note_exit(UNUSED int status)
{
    time_of_the_exited += scheduler_cpu_time(current);
}

static void start(void)
{
    LISTEN(ticked, note_tick);
    LISTEN(switching, note_switch);
    LISTEN(disk_finished, note_disk);
    LISTEN(forked, note_fork);
    LISTEN(exited, note_exit);
}
OBSERVER(start);
