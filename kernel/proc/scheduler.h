/* Round-robin scheduling. Only user code is preempted: the kernel runs until it sleeps. */
#pragma once

#include "kernel/proc/process.h"

/* Leave the boot stack for the first ready process. */
NORETURN void scheduler_start(void);

/* Put a process at the back of the ready queue. */
void scheduler_make_ready(struct process *process);

/* Put it at the front, and preempt the running process. */
void scheduler_make_ready_first(struct process *process);

/* The current process has stopped running: run others until it is ready and its turn comes. */
void scheduler_switch_away(void);

void scheduler_yield(void);
void scheduler_yield_if_preempted(void);

/* A time slice is one tick. */
void scheduler_tick(void);

/* The nanoseconds for which it has had the processor, in the kernel too. */
uint64_t scheduler_cpu_time(const struct process *process);

/* The process is about to be freed. */
void scheduler_forget(const struct process *process);
