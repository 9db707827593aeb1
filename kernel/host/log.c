#include "kernel/lib/log.h"

#include "drivers/vga.h"
#include "kernel/console.h"
#include "kernel/host/link.h"

#define LINE_MAX 768

static void emit(bool tell_tool, const char *lead, const char *pattern, va_list values)
{
    char line[LINE_MAX];
    size_t length = format(line, sizeof(line), "%s", lead);

    length += format_list(line + length, sizeof(line) - length, pattern, values);
    if (tell_tool && link_enabled)
        link_send(LINK_LOG, line, length);
    line[length++] = '\n';
    if (link_enabled)
        vga_write(line, length);
    else
        console_write(line, length);
}

void log_list(const char *lead, const char *pattern, va_list values)
{
    emit(true, lead, pattern, values);
}

void log_line(const char *pattern, ...)
{
    va_list values;

    va_start(values, pattern);
    log_list("", pattern, values);
    va_end(values);
}

void log_boot(const char *pattern, ...)
{
    va_list values;

    va_start(values, pattern);
    emit(false, "", pattern, values);
    va_end(values);
}
