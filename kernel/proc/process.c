/* The process table, and a process's life from creation to its exit status. */
#include "kernel/proc/process.h"

#include "kernel/abi/errors.h"
#include "kernel/fs/fs.h"
#include "kernel/lib/event.h"
#include "kernel/lib/format.h"
#include "kernel/lib/log.h"
#include "kernel/lib/string.h"
#include "kernel/proc/family.h"
#include "kernel/proc/scheduler.h"
#include "mm/alloc/kernel_map.h"
#include "mm/space.h"

#define PID_MAX 32767

/* What switch_stacks pops, and below that where a new process goes after its first function. */
struct switch_frame {
    uint32_t edi, esi, ebx, ebp;
    void (*resume_at)(void);
    void (*then_return_to)(void);
};

struct process processes[PROCESS_SLOTS];
struct process *current;
struct process *const init_process = &processes[0];

static void first_run(void)
{
    if (current->start)
        current->start();
    trap_leave_kernel();
}

static struct process *allocate(void (*start)(void))
{
    struct process *process = processes;

    while (process->state != PROCESS_UNUSED)
        process++;

    vaddr_t stack_top = kernel_stack_create(process - processes);

    if (!stack_top)
        return NULL;
    memset(process, 0, sizeof(*process));
    process->state = PROCESS_NEW;
    process->start = start;
    list_init(&process->link);
    wait_queue_init(&process->child_exited, "child");

    /* Make the stack look as if the process had trapped, and then been switched away from. */
    process->user_registers = (struct trap_frame *)stack_top - 1;

    struct switch_frame *frame = (struct switch_frame *)process->user_registers - 1;

    *frame = (struct switch_frame){.resume_at = first_run, .then_return_to = trap_return};
    process->stack_pointer = (vaddr_t)frame;
    return process;
}

static bool pid_in_use(int pid)
{
    PROCESS_FOR_EACH(process) {
        if (process->pid == pid || process->group == pid || process->session == pid)
            return true;
    }
    return false;
}

static int next_pid(void)
{
    static int last = FIRST_PID - 1;

    do
        last = last == PID_MAX ? FIRST_PID : last + 1;
    while (pid_in_use(last));
    return last;
}

int process_create(void (*start)(void), struct process **created)
{
    int users = 0;

    PROCESS_FOR_EACH(process)
        users += process_is_user(process);
    if (users == USER_PROCESSES_MAX)
        return -EAGAIN;
    *created = allocate(start);
    if (!*created)
        return -ENOMEM;
    (*created)->pid = next_pid();
    (*created)->parent = current;
    (*created)->group = current->group ?: (*created)->pid;
    (*created)->session = current->session ?: current->pid;
    return 0;
}

static struct process *start_thread(const char *name, void (*run)(void))
{
    struct process *thread = allocate(run);

    if (!thread)
        shutdown_refuse("there is no memory for the %s thread; give the machine more RAM", name);
    ASSERT(thread - processes < PROCESS_SLOTS - USER_PROCESSES_MAX);
    thread->pid = thread == init_process;
    format(thread->name, sizeof(thread->name), "%s", name);
    scheduler_make_ready(thread);
    return thread;
}

void process_start_thread(const char *name, void (*run)(void))
{
    start_thread(name, run);
}

static void run_daemon(void)
{
    struct daemon *daemon = current->daemon;

    for (;;) {
        while (!daemon->wanted)
            sleep_on(&daemon->idle);
        daemon->wanted = false;
        daemon->work();
    }
}

void daemon_start(struct daemon *daemon, const char *name)
{
    start_thread(name, run_daemon)->daemon = daemon;
}

void process_leave_space(struct process *process, struct space *space)
{
    struct process *lender = process->lender;

    process->lender = NULL;
    if (lender) {
        lender->space = space;
        wake_all(&lender->child_exited);
        frames_changed(); /* whoever has killed this process for its frames must choose again */
    } else if (space) {
        space_destroy(space);
    }
}

/* Give back the memory and the files. May sleep. */
static void release_belongings(struct process *process)
{
    struct space *space = process->space;

    process->space = NULL;
    if (space) {
        process->usage.peak_resident = MAX(process->usage.peak_resident, space->peak_resident);
        process_leave_space(process, space);
    }
    if (process->files)
        files_destroy(process->files);
    process->files = NULL;
    signals_reset(process);
}

void process_destroy(struct process *process)
{
    ASSERT(process->state == PROCESS_NEW || process->state == PROCESS_EXITED);
    release_belongings(process);
    scheduler_forget(process);
    kernel_stack_destroy(process - processes);
    process->state = PROCESS_UNUSED;
}

struct process *process_next(const struct process *process)
{
    struct process *next = process ? (struct process *)process + 1 : processes;

    while (next < processes + PROCESS_SLOTS && next->state == PROCESS_UNUSED)
        next++;
    return next < processes + PROCESS_SLOTS ? next : NULL;
}

struct space *process_space(const struct process *process)
{
    return process->space;
}

struct progress *process_progress(struct process *process)
{
    return &process->progress;
}

bool process_is_killed(const struct process *process)
{
    return process->killed_by != 0;
}

struct process *process_find(int pid)
{
    PROCESS_FOR_EACH(process) {
        if (process->pid == pid && process_is_user(process))
            return process;
    }
    return NULL;
}

bool process_is_named(const struct process *process, int pid)
{
    if (pid > 0)
        return process_is_user(process) && process->pid == pid;
    return process_is_user(process) && (pid == -1 || -process->group == (pid ?: -current->group));
}

const char *process_state(const struct process *process)
{
    switch (process->state) {
    case PROCESS_RUNNING:
        return "running";
    case PROCESS_SLEEPING:
        return process->sleeping_on->reason;
    case PROCESS_EXITED:
        return "exited";
    default:
        return "ready";
    }
}

static void leave_to_init(struct process *process)
{
    process->parent = init_process;
    wake_all(&init_process->child_exited);
}

void process_exit(int status)
{
    progress_end_turn();
    release_belongings(current);
    NOTIFY(exited, status);
    PROCESS_FOR_EACH(child) {
        if (child->parent == current)
            leave_to_init(child);
    }
    current->exit_status = status;
    current->state = PROCESS_EXITED;
    wake_all(&current->parent->child_exited);
    if (!(current->parent->signals.ignored & signal_bit(SIGCHLD)))
        signal_post(current->parent, SIGCHLD, process_cause_of_exit(current));
    if (current->parent->signals.disowns_children)
        leave_to_init(current);
    scheduler_switch_away();
    panic("an exited process ran again");
}

int process_find_exited(int pid, struct process **child)
{
    int error = -ECHILD;

    PROCESS_FOR_EACH(process) {
        if (process->parent != current || !process_is_named(process, pid))
            continue;
        if (process->state == PROCESS_EXITED) {
            *child = process;
            return 0;
        }
        error = -EAGAIN;
    }
    return error;
}
