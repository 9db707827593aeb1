#include "kernel/observe/story.h"

#include "kernel/lib/log.h"
#include "kernel/panic.h"
#include "kernel/proc/process.h"
#include "mm/fault.h"

#define MOMENTS 10
#define CALLERS 14

struct moment {
    enum {
        FAULTED,
        CALLED,
        SLEPT,
        WOKE
    } kind;
    int pid;
    uint32_t number; /* the fault's address, or the system call */
    const char *what;
    uint32_t caller_count;
    vaddr_t callers[CALLERS];
};

static struct moment moments[MOMENTS];
static uint32_t first, end;
static bool asleep[PROCESS_SLOTS];

/* The latest moment, if it was this process's. */
static struct moment *latest_of(const struct process *process)
{
    struct moment *latest = &moments[(end - 1) % MOMENTS];

    return end > first && latest->pid == process->pid ? latest : NULL;
}

static struct moment *add(struct moment moment)
{
    first += end - first == MOMENTS;
    moments[end % MOMENTS] = moment;
    return &moments[end++ % MOMENTS];
}

/* Of the traps that one process takes in a row, only the last is kept. */
void story_note_trap(const struct trap_frame *frame)
{
    if (!current || (frame->vector != TRAP_PAGE_FAULT && frame->vector != TRAP_SYSCALL))
        return;
    if (latest_of(current) && latest_of(current)->kind <= CALLED)
        end--;
    if (frame->vector == TRAP_SYSCALL)
        add((struct moment){.kind = CALLED, .pid = current->pid, .number = frame->eax});
    else
        add((struct moment){.kind = FAULTED,
                            .pid = current->pid,
                            .number = read_cr2(),
                            .what = frame->error_code & FAULT_CODE_WRITE ? "write to" : "read of"});
}

/* A killable sleep is one for input or for a child, and a daemon's is for work: no race there. */
void story_note_stop(void)
{
    if (!current || current->state != PROCESS_SLEEPING || current->killable || !current->space)
        return;

    struct moment *moment = add(
        (struct moment){.kind = SLEPT, .pid = current->pid, .what = current->sleeping_on->reason});

    moment->caller_count =
        stack_callers((vaddr_t)__builtin_frame_address(0), moment->callers, CALLERS);
    asleep[current - processes] = true;
}

/* A sleep during which nothing happened is not worth telling. */
void story_note_start(const struct process *next)
{
    if (!asleep[next - processes])
        return;
    asleep[next - processes] = false;
    if (latest_of(next) && latest_of(next)->kind == SLEPT)
        end--;
    else
        add((struct moment){.kind = WOKE, .pid = next->pid});
}

static void tell(const struct moment *moment)
{
    char callers[CALLERS * sizeof(" 0x12345678")] = "";
    size_t length = 0;

    for (uint32_t i = 0; i < moment->caller_count; i++)
        length += format(callers + length, sizeof(callers) - length, " 0x%08x", moment->callers[i]);
    if (moment->kind == FAULTED)
        log_line("schedule: pid %d faulted on a %s 0x%08x", moment->pid, moment->what,
                 moment->number);
    else if (moment->kind == CALLED)
        log_line("schedule: pid %d made system call %u", moment->pid, moment->number);
    else if (moment->kind == SLEPT)
        log_line("schedule: pid %d slept for %s, within%s", moment->pid, moment->what, callers);
    else
        log_line("schedule: pid %d woke", moment->pid);
}

void story_tell(void)
{
    bool raced = false;

    for (uint32_t n = first; n != end; n++)
        raced |= moments[n % MOMENTS].kind >= SLEPT;
    for (uint32_t n = first; raced && n != end; n++)
        tell(&moments[n % MOMENTS]);
}
