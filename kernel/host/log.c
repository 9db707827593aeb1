#include "kernel/lib/log.h"

#include "drivers/vga.h"
#include "kernel/console.h"
#include "kernel/host/link.h"
#include "kernel/lib/string.h"

/* Under the tool the serial console is the program's, so the line goes to the screen alone. */
static void show(char line[LOG_LINE_MAX])
{
    size_t length = strlen(line);

    line[length++] = '\n';
    if (link_enabled)
        vga_write(line, length);
    else
        console_write(line, length);
}

void log_line(const char *pattern, ...)
{
    char line[LOG_LINE_MAX];

    FORMAT_REST(line, pattern);
    if (link_enabled)
        link_send(LINK_LOG, line, strlen(line));
    show(line);
}

void log_boot(const char *pattern, ...)
{
    char line[LOG_LINE_MAX];

    FORMAT_REST(line, pattern);
    show(line);
}
