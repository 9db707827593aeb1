/* Signals. There are no handlers: a signal kills, unless it is ignored. */
#pragma once

#include "kernel/proc/process.h"

/* Linux's numbers. */
enum {
    SIGINT = 2,
    SIGILL = 4,
    SIGTRAP = 5,
    SIGBUS = 7,
    SIGFPE = 8,
    SIGKILL = 9,
    SIGSEGV = 11,
    SIGPIPE = 13,
    SIGALRM = 14,
    SIGCHLD = 17,
    SIGCONT = 18,
    SIGSTOP = 19,
    SIGTTOU = 22,
    SIGURG = 23,
    SIGWINCH = 28,
    SIGNAL_MAX = 64,
};

/* The process dies on its way back to user mode, after any disk request that it is waiting for. */
void signal_send(struct process *process, int signal);

/* The same, even if the signal is ignored. */
void signal_force(struct process *process, int signal);

/* The current process has done something fatal, at `eip`: tell the user what, and force `signal`.
 */
void signal_crash(int signal, vaddr_t eip, const char *pattern, ...) PRINTF_LIKE(3, 4);

/* Send to every user process but `spared`, which may be NULL. Returns how many there were. */
int signal_send_to_all(int signal, const struct process *spared);

/* Give a new child the current process's actions. False when out of kernel memory. */
bool signals_inherit(struct process *child);

/* Reset the flags and masks of its actions, as exec does. Ignored signals stay so. */
void signals_forget_options(struct process *process);
