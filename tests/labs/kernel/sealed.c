/*
 * For the locality lab: a program that gets nothing from the kernel but its pages.
 *
 * Its first system call is not carried out. The machine powers off instead, with memory and swap as
 * they are, and the host reads the result from there. The same happens when it passes a limit.
 */
#include "kernel/host/link.h"
#include "kernel/host/shutdown.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/lib/tunable.h"
#include "kernel/lib/x86.h"
#include "kernel/observe/schedule.h"
#include "kernel/trap.h"

/* Under a schedule, QEMU counts instructions as its time. */
#define CYCLES_PER_INSTRUCTION 4

static uint32_t most_pages;
TUNABLE(most_pages, "lab_pages", 0, UINT32_MAX);

static uint32_t most_instructions = UINT32_MAX;
TUNABLE(most_instructions, "lab_instructions", 0, UINT32_MAX);

static uint64_t user_cycles, left_kernel_at;

static void start_stopwatch(void)
{
    left_kernel_at = rdtsc();
}

static void limit_instructions(void)
{
    user_cycles += left_kernel_at ? rdtsc() - left_kernel_at : 0;
    left_kernel_at = 0;
    if (user_cycles / CYCLES_PER_INSTRUCTION <= most_instructions)
        return;
    log_line("stopped: it has run more than %u instructions", most_instructions);
    shutdown_now(EXIT_TIME_OUT);
}

static void note_trap(const struct trap_frame *registers)
{
    limit_instructions();
    if (registers->vector != TRAP_SYSCALL)
        return;
    link_send_counter("lab_call", registers->eax);
    link_send_counter("lab_argument", registers->ebx);
    link_send_counter("lab_caller", registers->eip);
    shutdown_now(0);
}

static void limit_pages(UNUSED const struct fault *fault)
{
    if (counters.file_reads + counters.swap_ins + counters.swap_outs <= most_pages)
        return;
    log_line("stopped: it has moved more than %u pages", most_pages);
    shutdown_now(EXIT_TIME_OUT);
}

static void never_pause(UNUSED enum sleep_point point, UNUSED const char *reason)
{
}

static bool never_fail(UNUSED const struct ata_command *command)
{
    return false;
}

static bool wake_nobody(void)
{
    return false;
}

static void start(void)
{
    static struct director calm = {true, never_pause, never_fail, wake_nobody};

    if (!most_pages)
        return;
    director = &calm;
    LISTEN(trapped, note_trap);
    LISTEN(fault_ended, limit_pages);
    LISTEN(leaving_kernel, start_stopwatch);
    LISTEN(ticked, limit_instructions);
}
OBSERVER(start);
