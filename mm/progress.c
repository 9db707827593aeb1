#include "mm/progress.h"

#include "kernel/lib/counters.h"
#include "kernel/proc/current.h"
#include "mm/mapping.h"
#include "mm/pool.h"

/* Long enough to get some use out of the pages that a turn brings in. */
#define TURN_TICKS 5

static struct wait_queue waiting = WAIT_QUEUE_INIT(waiting, "its turn");
static uint32_t turns_taken;

static bool turn_is_free(void)
{
    uint32_t frames = frames_used + frames_available();

    return turns_taken == 0 || (turns_taken + 1) * FRAMES_PER_TURN + mappings_locked <= frames;
}

static void give_turn(struct progress *progress)
{
    turns_taken++;
    progress->has_turn = true;
    progress->turn_start = clock_ticks;
}

static void release_all(struct progress *progress)
{
    while (progress->held_count > 0)
        frame_release(progress->held[--progress->held_count]);
}

void progress_end_turn(void)
{
    struct progress *progress = process_progress(current);

    if (!progress->has_turn)
        return;
    release_all(progress);
    progress->has_turn = false;
    turns_taken--;
    while (!list_empty(&waiting.sleepers) && turn_is_free())
        give_turn(process_progress(wake_one(&waiting)));
}

/* The registers decide which pages an instruction touches. If any differs, the last one has run. */
static bool same_instruction(const struct trap_frame *a, const struct trap_frame *b)
{
    return a->eip == b->eip && a->eax == b->eax && a->ebx == b->ebx && a->ecx == b->ecx &&
           a->edx == b->edx && a->esi == b->esi && a->edi == b->edi && a->ebp == b->ebp &&
           (!trap_from_user(a) || a->esp == b->esp);
}

bool progress_begin_fault(const struct trap_frame *registers)
{
    struct progress *progress = process_progress(current);
    bool others_wait = !list_empty(&waiting.sleepers);

    if (!registers || !same_instruction(registers, &progress->instruction)) {
        release_all(progress);
        if (others_wait && clock_ticks - progress->turn_start >= TURN_TICKS)
            progress_end_turn();
    }
    if (registers)
        progress->instruction = *registers;
    progress->faulted_this_tick = true;
    if (progress->has_turn)
        return true;
    if (list_empty(&waiting.sleepers) && turn_is_free()) {
        give_turn(progress);
        return true;
    }
    return sleep_killable(&waiting);
}

void progress_hold(struct frame *frame)
{
    struct progress *progress = process_progress(current);

    ASSERT(progress->has_turn);
    progress->starving = false;
    if (frame->pool->exact)
        return;
    for (uint32_t i = 0; i < progress->held_count; i++)
        if (progress->held[i] == frame)
            return;
    frame_hold(frame);

    /* Full only if its pages keep being replaced under it, as by the truncation of their file. */
    if (progress->held_count == FRAMES_PER_TURN)
        progress_release(progress->held[0]);
    progress->held[progress->held_count++] = frame;
}

void progress_release(struct frame *frame)
{
    struct progress *progress = process_progress(current);

    for (uint32_t i = 0; i < progress->held_count; i++) {
        if (progress->held[i] == frame) {
            progress->held[i] = progress->held[--progress->held_count];
            frame_release(frame);
            return;
        }
    }
}

/* A loop can come back to the same registers, but not run for a whole tick without a fault. */
void progress_tick(const struct trap_frame *registers)
{
    struct progress *progress = process_progress(current);

    if (!progress->faulted_this_tick)
        progress_end_turn();
    else if (!same_instruction(registers, &progress->instruction))
        release_all(progress);
    progress->faulted_this_tick = false;
}

bool progress_expected(void)
{
    PROCESS_FOR_EACH(process) {
        const struct progress *progress = process_progress(process);

        if (process != current && progress->held_count > 0 && !progress->starving)
            return true;
    }
    return false;
}

/* Others may be waiting for its holds to end. They are told once that those will not. */
void progress_wait_for_frame(void)
{
    struct progress *progress = process_progress(current);

    if (!progress->starving && progress->held_count > 0)
        frames_changed();
    progress->starving = true;
    frame_wait();
}
