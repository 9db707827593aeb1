/* The kernel's messages, with the patterns of format.h. kernel/host/ decides where they go. */
#pragma once

#include "kernel/lib/format.h"

#define LOG_LINE_MAX 768

/* Tell the user one line, on the tool's standard error or the console. Adds the newline. */
void log_line(const char *pattern, ...) PRINTF_LIKE(1, 2);

/* As log_line, but only on the machine's own consoles: for what a normal boot finds. */
void log_boot(const char *pattern, ...) PRINTF_LIKE(1, 2);

/* The machine cannot run as it was asked to: say why, and power off. */
NORETURN void shutdown_refuse(const char *pattern, ...) PRINTF_LIKE(1, 2);
