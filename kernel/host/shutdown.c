#include "kernel/host/shutdown.h"

#include "drivers/serial.h"
#include "kernel/host/link.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/format.h"
#include "kernel/lib/log.h"
#include "kernel/lib/syscall.h"
#include "kernel/lib/x86.h"
#include "kernel/proc/process.h"

/* The ACPI control register, where QEMU's and Bochs's firmware put it. */
#define ACPI_CONTROL_QEMU  0x604
#define ACPI_CONTROL_BOCHS 0xb004
#define ACPI_POWER_OFF     0x2000

#define REBOOT_MAGIC_1   0xfee1dead
#define REBOOT_MAGIC_2   672274793
#define REBOOT_POWER_OFF 0x4321fedc

static int requested_status = -1;

void shutdown_request(int status)
{
    if (requested_status < 0)
        requested_status = status;
    wake_urgently(&init_process->child_exited);
}

int shutdown_requested(void)
{
    return requested_status;
}

static void report_to_tool(int status)
{
    char text[24];

#define SEND_COUNTER(name) link_send_counter(#name, counters.name);
    COUNTER_NAMES(SEND_COUNTER)
#undef SEND_COUNTER
    link_send(LINK_EXIT, text, format(text, sizeof(text), "%d", status));
    serial_drain(COM2);
}

void shutdown_now(int status)
{
    NOTIFY(powering_off);
    log_boot("power off, status %d", status);
    if (link_enabled)
        report_to_tool(status);
    serial_drain(COM1);
    outw(ACPI_CONTROL_QEMU, ACPI_POWER_OFF);
    outw(ACPI_CONTROL_BOCHS, ACPI_POWER_OFF);
    halt_for_ever();
}

void shutdown_refuse(const char *pattern, ...)
{
    char reason[LOG_LINE_MAX];

    FORMAT_REST(reason, pattern);
    log_line("%s", reason);
    shutdown_now(EXIT_WRONG_CALL);
}

SYSCALL(reboot)
{
    if (arg[0] != REBOOT_MAGIC_1 || arg[1] != REBOOT_MAGIC_2 || arg[2] != REBOOT_POWER_OFF)
        return -EINVAL;
    shutdown_request(0);
    process_exit(STATUS_EXITED(0));
}
