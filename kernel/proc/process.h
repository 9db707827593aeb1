/* Processes. A kernel thread is a process with no address space, which never enters user mode. */
#pragma once

#include "kernel/proc/current.h"
#include "kernel/trap.h"
#include "mm/progress.h"

#define PROCESS_SLOTS      128
#define USER_PROCESSES_MAX 120
#define FIRST_PID          2 /* the program whose end ends the run */

/* A status for waitpid, in Linux's form. */
#define STATUS_EXITED(code)   (((code)&0xff) << 8)
#define STATUS_KILLED(signal) (signal)

enum process_state {
    PROCESS_UNUSED,
    PROCESS_NEW,
    PROCESS_READY,
    PROCESS_RUNNING,
    PROCESS_SLEEPING,
    PROCESS_EXITED, /* until its parent has waited for it */
};

struct usage {
    uint64_t cpu_time; /* in nanoseconds, up to its last switch: see scheduler_cpu_time */
    uint32_t ticks;    /* that found it running */
    uint32_t page_faults;
    uint32_t major_faults;
    uint32_t peak_resident;
};

/* Where handlers may run, if its size is not 0. Linux's stack_t. */
struct signal_stack {
    vaddr_t base;
    uint32_t flags, size;
};

/* See signal.h. Signal n is bit n - 1 of a set. */
struct signals {
    uint64_t pending, blocked, handled, ignored;
    uint64_t lasting_mask;      /* `blocked`, except in a call that brings its own mask */
    struct signal_entry *table; /* one for each signal, or NULL while all are zeros */
    struct signal_stack stack;
    bool disowns_children; /* it does not wait for them */
};

struct process {
    int pid; /* 0 for the kernel's daemons */
    struct process *parent;
    int group, session; /* each by the pid of its first member */
    char name[32];
    char path[256]; /* of its program, as given to exec */

    /* Scheduling. */
    enum process_state state;
    struct list link; /* in the ready queue, or in `sleeping_on` */
    struct wait_queue *sleeping_on;
    bool killable, interruptible;
    bool has_run;        /* since its working set was last estimated */
    uint64_t wake_time;  /* the end of a timed sleep, by clock_now, or 0 */
    uint64_t alarm_time; /* likewise */
    uint64_t alarm_interval;

    /* Registers. */
    void (*start)(void);
    struct daemon *daemon; /* if it is one */
    vaddr_t stack_pointer; /* in the kernel, while it is not running */
    struct trap_frame *user_registers;
    struct fpu_state fpu;
    struct spare_segments segments;

    /* What it owns. */
    struct space *space;    /* NULL while it has lent it to a child, by vfork */
    struct process *lender; /* who gets the space when it execs or exits, or NULL */
    struct files *files;
    struct fault *fault; /* the page fault that it is in, or NULL */
    struct progress progress;
    uint32_t locks_held;
    struct signals signals;

    /* Its end. */
    int killed_by; /* a signal: it exits instead of returning to user mode */
    int exit_status;
    struct wait_queue child_exited;
    struct usage usage, children_usage;
};

extern struct process processes[PROCESS_SLOTS];

/* The kernel thread with pid 1, which adopts orphans and ends the run. */
extern struct process *const init_process;

static inline bool process_is_user(const struct process *process)
{
    return process->pid >= FIRST_PID;
}

/*
 * A child of the current process that, once made ready, runs any `start` and then returns to user
 * mode. Returns 0, -EAGAIN at the limit on processes, or -ENOMEM.
 */
int process_create(void (*start)(void), struct process **created);

/* Free a process that has exited, or that never ran. */
void process_destroy(struct process *process);

/* Start a kernel thread, at boot. `run` never returns. The first one is init. */
void process_start_thread(const char *name, void (*run)(void));

/* The user process with this pid, or NULL. */
struct process *process_find(int pid);

/* Whether `pid` names it, as for kill: -1 is anybody, 0 the current group, and -n group n. */
bool process_is_named(const struct process *process, int pid);

/* The process no longer uses this space: give it back to its lender, or destroy it. May sleep. */
void process_leave_space(struct process *process, struct space *space);

/* "running", "ready", "exited", or what it sleeps for. */
const char *process_state(const struct process *process);

/* May sleep, and never returns. */
NORETURN void process_exit(int status);

/*
 * A child of the current process that `pid` names, and that has exited.
 * Returns 0, -EAGAIN if such children are all still alive, or -ECHILD if there are none.
 */
int process_find_exited(int pid, struct process **child);
