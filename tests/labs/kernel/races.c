/* Builds races and failures: pauses a process where it may sleep, and fails the disks' requests. */
#include "drivers/ata.h"
#include "kernel/lib/string.h"
#include "kernel/observe/check.h"
#include "kernel/observe/schedule.h"
#include "kernel/panic.h"
#include "mm/mapping.h"
#include "tests/labs/kernel/driver.h"

#define CALLERS 14

static struct pause {
    uint32_t points; /* a bit for each sleep point that counts */
    uint32_t countdown;
    bool reached;
    struct wait_queue sleeper;
} pauses[PROCESS_SLOTS];

static struct failure {
    uint32_t requests;
    int pid; /* or 0 for anybody's */
} failures[DISK_COUNT][ATA_FLUSH];

static uint32_t commands_to_gather;
static struct wait_queue settling = WAIT_QUEUE_INIT(settling, "quiet");

void lab_pause(const char *reason)
{
    struct pause *pause = &pauses[current - processes];

    pause->points = 0;
    pause->reached = true;
    wait_queue_init(&pause->sleeper, reason);
    sleep_on(&pause->sleeper);
}

void lab_cancel_pause(const struct process *process)
{
    pauses[process - processes].points = 0;
}

static void at_sleep_point(enum sleep_point point, const char *reason)
{
    struct pause *pause = &pauses[current - processes];

    if ((pause->points & 1u << point) && --pause->countdown == 0)
        lab_pause(reason);
}

/* Only users' pages, so that the file system itself stays sound. */
static bool fails(const struct ata_command *command)
{
    if (command->operation == ATA_FLUSH ||
        frame_at(kernel_to_physical(command->pages[0]))->state != FRAME_USER)
        return false;

    struct failure *failure = &failures[command->disk][command->operation];

    if (failure->requests == 0 || (failure->pid && failure->pid != current->pid))
        return false;
    failure->requests--;
    return true;
}

static bool at_idle(void)
{
    return wake_one(&settling) != NULL;
}

static struct director grader = {true, at_sleep_point, fails, at_idle};

void lab_start_directing(void)
{
    director = &grader;
}

static bool all_have_answered(void)
{
    PROCESS_FOR_EACH(process) {
        if (process->space && strcmp(process_state(process), "a command") != 0)
            return false;
    }
    return true;
}

static void check_nothing_is_kept(void)
{
    FRAME_FOR_EACH(frame) {
        uint32_t locks = frame_entries_with(frame, PTE_LOCKED);

        if (frame->pins > 0 || frame->transit != TRANSIT_NONE || frame->holds != locks)
            panic("frame %u is left %s, though no process is in the kernel", frame_number(frame),
                  frame->pins ? "pinned" : (frame->transit ? "in transit" : "held"));
    }
}

void lab_settle(void)
{
    if (commands_to_gather > 0 && --commands_to_gather > 0)
        return;
    frames_changed(); /* as any frame's change would: a waiter must look at its own */
    sleep_on(&settling);
    lab_end_famine();
    check_now();
    if (all_have_answered())
        check_nothing_is_kept();
}

/* The next pause is at the nth of these points. A process that is paused now goes on. */
static void set_pause(const struct process *process, uint32_t points, uint32_t n)
{
    struct pause *pause = &pauses[process - processes];

    pause->points = points;
    pause->countdown = n;
    if (pause->reached) {
        pause->reached = false;
        wake_all(&pause->sleeper);
        lab_settle();
    }
}

/* Whether it is paused, what it sleeps for, and its callers. Nothing, if it has ended. */
static void say_where(const struct process *process)
{
    vaddr_t callers[CALLERS];

    if (process && process->state == PROCESS_READY) /* woken by what the driver itself has done */
        lab_settle();
    if (!process || process->state != PROCESS_SLEEPING)
        return;

    vaddr_t ebp = ((const vaddr_t *)process->stack_pointer)[3]; /* see kernel/proc/switch.asm */
    uint32_t count = stack_callers(ebp, callers, CALLERS);

    lab_say(pauses[process - processes].reached);
    lab_say((vaddr_t)process->sleeping_on->reason);
    for (uint32_t i = 0; i < count; i++)
        lab_say(callers[i]);
}

bool lab_obey_races(const struct command *command)
{
    const uint32_t *arg = command->arg;

    if (command_is(command, "pause"))
        set_pause(process_find((int)arg[0]), arg[1], arg[2]);
    else if (command_is(command, "starve"))
        lab_begin_famine(process_find((int)arg[0]));
    else if (command_is(command, "where"))
        say_where(process_find((int)arg[0]));
    else if (command_is(command, "fail"))
        failures[arg[0]][arg[1]] = (struct failure){arg[2], (int)arg[3]};
    else if (command_is(command, "calm"))
        grader.calm = arg[0];
    else if (command_is(command, "gather"))
        commands_to_gather = arg[0];
    else
        return false;
    return true;
}
