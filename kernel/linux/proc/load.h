/* How busy the processor has been. Nothing here sleeps. */
#pragma once

#include "kernel/proc/process.h"

#define LOAD_SHIFT 16

/* The processes that run, are ready or wait for a disk, averaged over 1, 5 and 15 minutes. */
extern uint32_t load_averages[3];

/* Linux's letter: R, S, Z, or D for a sleep that no signal ends. */
char state_letter(const struct process *process);

/* In ticks since boot. */
uint32_t start_time(const struct process *process);

/* How many /proc lists. */
uint32_t process_count(void);
