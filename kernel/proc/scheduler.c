#include "kernel/proc/scheduler.h"

#include "kernel/clock.h"
#include "kernel/lib/event.h"
#include "kernel/lib/x86.h"
#include "mm/space.h"

void switch_stacks(vaddr_t *old_stack, vaddr_t new_stack);

static struct list ready = LIST_INIT(ready);
static bool preempted;
static uint64_t running_since; /* by the clock */

/* Whose floating-point registers, FS and GS are loaded. The kernel's threads leave those alone. */
static struct process *fpu_owner;

void scheduler_make_ready(struct process *process)
{
    process->state = PROCESS_READY;
    list_remove(&process->link);
    list_push_back(&ready, &process->link);
}

void scheduler_make_ready_first(struct process *process)
{
    process->state = PROCESS_READY;
    list_remove(&process->link);
    list_push_front(&ready, &process->link);
    preempted = true;
}

/* With nothing to run, idle on the stack of whoever ran last. Only there are interrupts on. */
static struct process *take_next(void)
{
    bool idles = list_empty(&ready);

    NOTIFY(switching, &ready);
    while (list_empty(&ready))
        wait_for_interrupt();
    if (idles)
        running_since = clock_now();

    struct process *next = CONTAINER_OF(ready.next, struct process, link);

    list_remove(&next->link);
    next->state = PROCESS_RUNNING;
    next->has_run = true;
    preempted = false;
    return next;
}

static void load_user_state(struct process *process)
{
    cpu_set_kernel_stack((vaddr_t)(process->user_registers + 1));
    if (process->space)
        space_activate(process->space);
    if (fpu_owner != process) {
        if (fpu_owner) {
            fpu_save(&fpu_owner->fpu);
            fpu_owner->segments = spare_segments_read();
        }
        fpu_restore(&process->fpu);
        spare_segments_load(process->segments);
        fpu_owner = process;
    }
}

void scheduler_switch_away(void)
{
    struct process *previous = current;
    uint64_t now = clock_now();

    previous->usage.cpu_time += now - running_since;
    running_since = now;

    struct process *next = take_next();

    if (next == previous)
        return;
    counters.context_switches++;
    if (process_is_user(next))
        load_user_state(next);
    current = next;
    switch_stacks(&previous->stack_pointer, next->stack_pointer);
}

void scheduler_start(void)
{
    vaddr_t boot_stack;

    current = take_next();
    switch_stacks(&boot_stack, current->stack_pointer);
    panic("the boot stack ran again");
}

void scheduler_yield(void)
{
    scheduler_make_ready(current);
    scheduler_switch_away();
}

void scheduler_yield_if_preempted(void)
{
    if (preempted)
        scheduler_yield();
}

void scheduler_tick(void)
{
    if (current->state == PROCESS_RUNNING)
        current->usage.ticks++;
    if (current->space && (current->state == PROCESS_RUNNING || current->fault))
        current->space->virtual_time++;
    preempted = true;
}

uint64_t scheduler_cpu_time(const struct process *process)
{
    return process->usage.cpu_time + (process == current ? clock_now() - running_since : 0);
}

void scheduler_forget(const struct process *process)
{
    if (fpu_owner == process)
        fpu_owner = NULL;
}
