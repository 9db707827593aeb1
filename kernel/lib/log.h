/* The kernel's messages. The patterns are those of lib/format.h. */
#pragma once

#include "kernel/lib/format.h"

/* Tell the user one line, on the tool's standard error or the console. Adds the newline. */
void log_line(const char *pattern, ...) PRINTF_LIKE(1, 2);
void log_list(const char *lead, const char *pattern, va_list values);

/* As log_line, but only on the machine's own consoles: for what a normal boot finds. */
void log_boot(const char *pattern, ...) PRINTF_LIKE(1, 2);
