/* The grader's hands inside the kernel. They do nothing without the tunable `lab_script`. */
#pragma once

#include "kernel/proc/process.h"
#include "tests/labs/script.h"

/* Add a number to the current command's answer. Nothing may sleep before that ends. */
void lab_say(uint32_t number);

/* Let every process run until it has answered, is paused, or waits for one that is. Sleeps. */
void lab_settle(void);

/* From now on the director, in races.c, has its say in the schedule. */
void lab_start_directing(void);

/* The process has answered, so a pause that it has not reached is void. */
void lab_cancel_pause(const struct process *process);

/* Sleep until the grader resumes the current process. */
void lab_pause(const char *reason);

/* Make the current process one that has been killed while no frame is free, or undo that. */
void lab_set_dying(bool dying);

/* Until lab_end_famine, the next frame needs an eviction, in whose write this process pauses. */
void lab_begin_famine(const struct process *process);
void lab_end_famine(void);

/* Each carries out the command if it is one of its file's, and says whether it was. */
bool lab_obey_calls(const struct command *command);
bool lab_obey_races(const struct command *command);
bool lab_obey_frames(const struct command *command);
bool lab_obey_in_process(const struct command *command); /* may sleep */
bool lab_obey_private(const struct command *command);    /* may sleep */

/* Page `address` of process `pid`, or with pid 0 that page of the test's file. NULL if absent. */
struct frame *lab_frame(uint32_t pid, uint32_t address);

extern struct object *lab_file;
