/* Process groups and sessions, which kill and wait honour. No terminal belongs to any. */
#include "kernel/lib/event.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"

enum {
    SYS_setpgid = 57,
    SYS_getpgrp = 65,
    SYS_setsid = 66,
    SYS_getpgid = 132,
    SYS_getsid = 147,
};

/* For each slot of the process table: whether it has called exec since it was forked. */
static bool has_own_program[PROCESS_SLOTS];

static void note_fork(const struct process *child)
{
    has_own_program[child - processes] = false;
}

static void note_exec(void)
{
    has_own_program[current - processes] = true;
}

static void start(void)
{
    LISTEN(forked, note_fork);
    LISTEN(space_replaced, note_exec);
}
OBSERVER(start);

static struct process *find(uint32_t pid)
{
    return pid ? process_find((int)pid) : current;
}

/* NULL if there is no such group. */
static const struct process *member_of(int group)
{
    PROCESS_FOR_EACH(process) {
        if (process->group == group)
            return process;
    }
    return NULL;
}

SYSCALL(setpgid)
{
    struct process *process = find(arg[0]);

    if ((int)(arg[1] ?: arg[0]) < 0)
        return -EINVAL;
    if (!process || (process != current && process->parent != current))
        return -ESRCH;
    if (process->session != current->session)
        return -EPERM;
    if (process != current && has_own_program[process - processes])
        return -EACCES;

    int group = (int)arg[1] ?: process->pid;
    const struct process *member = group == process->pid ? process : member_of(group);

    if (process->session == process->pid || !member || member->session != current->session)
        return -EPERM;
    process->group = group;
    return 0;
}

SYSCALL(setsid)
{
    if (member_of(current->pid))
        return -EPERM;
    current->group = current->session = current->pid;
    return current->pid;
}

SYSCALL(getpgrp)
{
    return current->group;
}

SYSCALL(getpgid)
{
    return find(arg[0]) ? find(arg[0])->group : -ESRCH;
}

SYSCALL(getsid)
{
    return find(arg[0]) ? find(arg[0])->session : -ESRCH;
}
