/* The latest moments of a seeded schedule, to tell after a crash. Nothing here sleeps. */
#pragma once

struct process;
struct trap_frame;

void story_note_trap(const struct trap_frame *frame);

/* The current process stops running, and `next` is about to run. */
void story_note_stop(void);
void story_note_start(const struct process *next);

/* Log who slept where, and what happened meanwhile. Nothing, if nobody's sleep was used. */
void story_tell(void);
