/* The last resort when no page can be evicted: kill the largest process. */
#include "kernel/lib/log.h"
#include "kernel/proc/census.h"
#include "kernel/proc/signal.h"

/* The first program may keep so many unnoticed, so that a shell outlives a crowd of tiny ones. */
#define SHELL_PAGES 32

/* In pages: what its death would free of the memory that has run out. */
static uint32_t size_of(const struct process *process)
{
    uint32_t size = space_census(process->space, 0, USER_END).burden;

    if (frames_used < frames_limit) /* so it is RAM that is short, and the kernel's share counts */
        size += space_overhead(process->space);
    return process->pid == FIRST_PID ? size - MIN(size, SHELL_PAGES) : size;
}

/* NULL if a process is dying already, since its memory may be enough. */
static struct process *find_largest(void)
{
    struct process *largest = NULL;
    uint32_t largest_size = 0;

    PROCESS_FOR_EACH(process) {
        if (!process->space)
            continue;
        if (process->killed_by)
            return NULL;

        uint32_t size = size_of(process);

        if (size >= largest_size) {
            largest = process;
            largest_size = size;
        }
    }
    return largest;
}

bool process_kill_largest(void)
{
    struct process *largest = find_largest();

    if (!largest)
        return false;
    log_line("%s (pid %d) killed: out of memory, with %u frames and %u of %u swap slots in use",
             largest->name, largest->pid, frames_used, slots_total() - slots_free(), slots_total());
    signal_force(largest, SIGKILL);
    return true;
}
