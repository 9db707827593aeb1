/* System calls that make, end, wait for and ask about processes. */
#include "kernel/clock.h"
#include "kernel/fs/fs.h"
#include "kernel/lib/event.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/census.h"
#include "kernel/proc/family.h"
#include "kernel/proc/scheduler.h"
#include "mm/calls/usercopy.h"
#include "mm/fork.h"
#include "mm/reserve.h"

/* A kernel stack, a directory, the descriptors, and some to spare. */
#define PROCESS_PAGES 12

#define WUNTRACED  2 /* accepted, though no process ever stops or continues */
#define WCONTINUED 8
#define WNOTHREAD  0x20000000
#define WALL       0x40000000
#define WCLONE     0x80000000 /* without WALL, only children that fork did not make */

#define RUSAGE_SELF     0
#define RUSAGE_THREAD   1
#define RUSAGE_CHILDREN (-1)

struct rusage {
    uint32_t user_seconds, user_microseconds, system_time[2];
    uint32_t peak_resident_kib, unused_sizes[3];
    uint32_t minor_faults, major_faults, unused_counts[8];
};

int process_fork(bool lends, void (*start)(void))
{
    struct process *child;
    uint32_t overhead = lends ? 0 : space_overhead(current->space);

    /*
     * The only sleeps: from here on the parent's memory stands still while it is copied. Back links
     * may take as much again as the tables, but can be done without.
     */
    if (!reclaim_for_kernel(PROCESS_PAGES + 2 * overhead) &&
        !reclaim_for_kernel(PROCESS_PAGES + overhead))
        return -ENOMEM;
    if (current->killed_by)
        return -EINTR; /* a child would escape a signal that was sent to everybody */

    int error = process_create(start, &child);

    if (error < 0)
        return error;
    child->files = files_duplicate(current->files);
    if (child->files && signals_inherit(child))
        child->space = lends ? current->space : space_fork(current->space);
    if (!child->space) {
        process_destroy(child);
        return -ENOMEM;
    }
    memcpy(child->name, current->name, sizeof(child->name));
    memcpy(child->path, current->path, sizeof(child->path));
    *child->user_registers = *current->user_registers;
    child->user_registers->eax = 0;
    fpu_save(&child->fpu);
    child->segments = spare_segments_read();
    if (lends) {
        child->lender = current;
        current->space = NULL;
    }
    NOTIFY(forked, child);
    scheduler_make_ready(child);
    return child->pid;
}

void process_await_space(void)
{
    while (!current->space && sleep_killable(&current->child_exited))
        continue;
    if (current->space)
        return;

    /* The borrower keeps the space, and owes it to whoever lent it to us. */
    PROCESS_FOR_EACH(process) {
        if (process->lender == current)
            process->lender = current->lender;
    }
    process_exit(STATUS_KILLED(current->killed_by));
}

SYSCALL(fork)
{
    return process_fork(false, NULL);
}

SYSCALL(vfork)
{
    int pid = process_fork(true, NULL);

    process_await_space();
    return pid;
}

SYSCALL(exit)
{
    process_exit(STATUS_EXITED(arg[0]));
}

SYSCALL(exit_group)
{
    return sys_exit(arg);
}

static void add_usage(struct usage *total, const struct usage *part)
{
    total->cpu_time += part->cpu_time;
    total->ticks += part->ticks;
    total->page_faults += part->page_faults;
    total->major_faults += part->major_faults;
    total->peak_resident = MAX(total->peak_resident, part->peak_resident);
}

/* Traps do not read the clock, so all time counts as the user's. */
static int copy_usage_to_user(vaddr_t target, const struct usage *usage)
{
    struct timespec32 time = to_timespec(usage->cpu_time);
    struct rusage result = {
        .user_seconds = time.seconds,
        .user_microseconds = time.nanoseconds / 1000,
        .peak_resident_kib = usage->peak_resident * (PAGE_SIZE / KIB),
        .minor_faults = usage->page_faults - usage->major_faults,
        .major_faults = usage->major_faults,
    };

    return copy_to_user(target, &result, sizeof(result));
}

int process_await_child(int pid, uint32_t options, struct process **child)
{
    int error;

    if (options & ~(WNOHANG | WUNTRACED | WCONTINUED | WNOTHREAD | WALL | WCLONE))
        return -EINVAL;
    if ((options & WCLONE) && !(options & WALL))
        return -ECHILD;
    while ((error = process_find_exited(pid, child)) == -EAGAIN) {
        if (options & WNOHANG)
            return 0;
        if (sleep_interruptible(&current->child_exited, 0) < 0)
            return -EINTR;
    }
    return error ?: (*child)->pid;
}

int process_reap(struct process *child, vaddr_t usage_address)
{
    struct usage usage = child->usage;

    add_usage(&usage, &child->children_usage);
    add_usage(&current->children_usage, &usage);
    process_destroy(child);
    return usage_address ? copy_usage_to_user(usage_address, &usage) : 0;
}

/* As on Linux, the child is gone even if its status cannot be delivered. */
static int wait_for_child(int pid, vaddr_t status_address, uint32_t options, vaddr_t usage_address)
{
    struct process *child;

    pid = process_await_child(pid, options, &child);
    if (pid <= 0)
        return pid;

    int status = child->exit_status;
    int error = process_reap(child, usage_address);

    if (status_address && copy_to_user(status_address, &status, sizeof(status)) < 0)
        return -EFAULT;
    return error ?: pid;
}

SYSCALL(waitpid)
{
    return wait_for_child((int)arg[0], arg[1], arg[2], 0);
}

SYSCALL(wait4)
{
    return wait_for_child((int)arg[0], arg[1], arg[2], arg[3]);
}

SYSCALL(sched_yield)
{
    scheduler_yield();
    return 0;
}

SYSCALL(getpid)
{
    return current->pid;
}

SYSCALL(getppid)
{
    return current->parent->pid;
}

SYSCALL(getrusage)
{
    struct usage own = current->usage;

    if ((int)arg[0] == RUSAGE_CHILDREN)
        return copy_usage_to_user(arg[1], &current->children_usage);
    if (arg[0] != RUSAGE_SELF && arg[0] != RUSAGE_THREAD)
        return -EINVAL;
    own.cpu_time = scheduler_cpu_time(current);
    own.peak_resident = MAX(own.peak_resident, current->space->peak_resident);
    return copy_usage_to_user(arg[1], &own);
}

SYSCALL(times)
{
    uint32_t ticks[4] = {scheduler_cpu_time(current) / NS_PER_TICK, 0,
                         current->children_usage.cpu_time / NS_PER_TICK, 0};

    if (arg[0] && copy_to_user(arg[0], ticks, sizeof(ticks)) < 0)
        return -EFAULT;
    return (int32_t)(clock_now() / NS_PER_TICK & INT32_MAX);
}

/* Everyone is root. */

SYSCALL(getuid32)
{
    return 0;
}

SYSCALL(geteuid32)
{
    return 0;
}

SYSCALL(getgid32)
{
    return 0;
}

SYSCALL(getegid32)
{
    return 0;
}
