/*
 * The guarantee of progress, whatever the policy. All of it is about the current process.
 *
 * One instruction can need six pages at once, and a policy might evict the first to load the last,
 * for ever. So the pages brought in for an instruction are held until it has run, which shows when
 * a fault or a tick finds other registers.
 *
 * Only a process with a turn may hold frames, and there is one turn for every FRAMES_PER_TURN
 * unlocked frames, so those with turns can always finish. The others wait, in order. A turn ends at
 * a system call, after a tick with no fault, or between instructions once it has lasted a few ticks
 * and somebody waits. With plenty of frames nobody ever waits, and all this can be read past.
 */
#pragma once

#include "kernel/lib/trap_frame.h"

struct frame;

/* Six pages, the source of a copy, and one to spare. */
#define FRAMES_PER_TURN 8

struct progress {
    bool has_turn;
    bool starving; /* it has had to wait for a frame since it last got one to hold */
    bool faulted_this_tick;
    uint64_t turn_start;
    struct trap_frame instruction; /* the registers at the last fault */
    struct frame *held[FRAMES_PER_TURN];
    uint32_t held_count;
};

/*
 * A fault begins, for the instruction with these registers, or with NULL for the kernel's own ends.
 * Waits for a turn, and so may sleep. False if the process was killed.
 */
bool progress_begin_fault(const struct trap_frame *registers);

/* Keep a frame until the instruction has run. */
void progress_hold(struct frame *frame);

/* Let one go sooner, because a copy has replaced it. */
void progress_release(struct frame *frame);

/* The instruction has run, and no fault is expected soon. */
void progress_end_turn(void);

/* The timer has interrupted user code. */
void progress_tick(const struct trap_frame *registers);

/* Whether another process holds frames that it will let go without needing more. */
bool progress_expected(void);

/* frame_wait, for a process that cannot go on without a new frame. Sleeps. */
void progress_wait_for_frame(void);
