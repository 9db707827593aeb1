/* The wait that answers as SIGCHLD does, and can leave the child to be waited for again. */
#include "kernel/lib/syscall.h"
#include "kernel/linux/signal_info.h"
#include "kernel/proc/family.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_waitid = 284
};

enum {
    P_ALL,
    P_PID,
    P_PGID
};

#define WSTOPPED   2
#define WEXITED    4
#define WCONTINUED 8
#define WNOWAIT    0x01000000

/* No child ever stops or continues, so such a wait lasts while any that `pid` names is alive. */
static int await_stop(int pid, uint32_t options)
{
    for (;;) {
        bool alive = false;

        PROCESS_FOR_EACH(process)
            alive |= process->parent == current && process_is_named(process, pid) &&
                     process->state != PROCESS_EXITED;
        if (!alive || (options & WNOHANG))
            return alive ? 0 : -ECHILD;
        if (sleep_interruptible(&current->child_exited, 0) < 0)
            return -EINTR;
    }
}

SYSCALL(waitid)
{
    int id = (int)arg[1];
    uint32_t options = arg[3];
    struct signal_info info = {0};
    struct process *child = NULL;

    if (arg[0] > P_PGID || (arg[0] == P_PID && id <= 0) || (arg[0] == P_PGID && id < 0) ||
        !(options & (WEXITED | WSTOPPED | WCONTINUED)))
        return -EINVAL;
    if (arg[0] == P_PGID && id == init_process->pid)
        return -ECHILD; /* no group has this number, and -1 would name all children */

    int pid = arg[0] == P_ALL ? -1 : arg[0] == P_PID ? id : -id;
    int result = options & WEXITED
                     ? process_await_child(pid, options & ~(WEXITED | WNOWAIT), &child)
                     : await_stop(pid, options);

    if (result > 0 && child) {
        info = signal_info(SIGCHLD, process_cause_of_exit(child));
        result = options & WNOWAIT ? 0 : process_reap(child, arg[4]);
    }
    if (result == 0 && arg[2])
        result = copy_to_user(arg[2], &info, offsetof(struct signal_info, unused));
    return result;
}
