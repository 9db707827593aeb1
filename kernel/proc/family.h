/* What fork, vfork and wait are made of, for the calls in kernel/linux/ that resemble them. */
#pragma once

#include "kernel/proc/signal.h"

#define WNOHANG 1

/*
 * Make a ready child like the current process. It runs `start`, if any, and returns from the call
 * with 0. It gets a copy of the space, or if `lends` the space itself. Returns its pid or -errno.
 * May sleep, but not once the child is ready.
 */
int process_fork(bool lends, void (*start)(void));

/* Sleep until a lent space is back. If the process is killed first, it exits here. */
void process_await_space(void);

/*
 * Wait for an exited child that `pid` names, with waitpid's options. Returns its pid, 0 if there is
 * none yet under WNOHANG, or -errno. May sleep.
 */
int process_await_child(int pid, uint32_t options, struct process **child);

/* Free an exited child, and copy its usage unless the address is 0. 0 or -EFAULT. May sleep. */
int process_reap(struct process *child, vaddr_t usage_address);

static inline struct signal_cause process_cause_of_exit(const struct process *child)
{
    int signal = child->exit_status & 0x7f;

    return (struct signal_cause){signal ? CLD_KILLED : CLD_EXITED, child->pid,
                                 signal ?: child->exit_status >> 8};
}
