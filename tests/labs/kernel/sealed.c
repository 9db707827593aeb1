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
#include "kernel/observe/schedule.h"
#include "kernel/trap.h"

static uint32_t most_pages;
TUNABLE(most_pages, "lab_pages", 0, UINT32_MAX);

/* Under a calm schedule a tick is a fixed number of instructions without a fault. */
static uint32_t most_ticks = UINT32_MAX;
TUNABLE(most_ticks, "lab_ticks", 0, UINT32_MAX);

static void stop_at_system_call(const struct trap_frame *registers)
{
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

static void limit_ticks(void)
{
    static uint32_t ticks;

    if (++ticks <= most_ticks)
        return;
    log_line("stopped: it has computed for too long");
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
    LISTEN(trapped, stop_at_system_call);
    LISTEN(fault_ended, limit_pages);
    LISTEN(ticked, limit_ticks);
}
OBSERVER(start);
