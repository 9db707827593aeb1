/* BSD's error messages. */
#include "user/libc/port.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void report(const char *format, va_list arguments, const char *cause)
{
    const char *slash = strrchr(_program_path, '/');

    fprintf(stderr, "%s: ", slash ? slash + 1 : _program_path);
    if (format)
        vfprintf(stderr, format, arguments);
    fprintf(stderr, "%s%s\n", format && cause[0] ? ": " : "", cause);
}

/* Each form comes with a list of arguments, and with a va_list under the same name after a v. */
#define DEFINE_WARNING(name, cause)                                                                \
    PUBLIC void v##name(const char *format, va_list arguments)                                     \
    {                                                                                              \
        report(format, arguments, cause);                                                          \
    }                                                                                              \
                                                                                                   \
    PUBLIC void name(const char *format, ...)                                                      \
    {                                                                                              \
        va_list arguments;                                                                         \
                                                                                                   \
        va_start(arguments, format);                                                               \
        report(format, arguments, cause);                                                          \
        va_end(arguments);                                                                         \
    }

#define DEFINE_ERROR(name, cause)                                                                  \
    PUBLIC void v##name(int status, const char *format, va_list arguments)                         \
    {                                                                                              \
        report(format, arguments, cause);                                                          \
        exit(status);                                                                              \
    }                                                                                              \
                                                                                                   \
    PUBLIC void name(int status, const char *format, ...)                                          \
    {                                                                                              \
        va_list arguments;                                                                         \
                                                                                                   \
        va_start(arguments, format);                                                               \
        report(format, arguments, cause);                                                          \
        va_end(arguments);                                                                         \
        exit(status);                                                                              \
    }

DEFINE_WARNING(warn, strerror(errno))
DEFINE_WARNING(warnx, "")
DEFINE_ERROR(err, strerror(errno))
DEFINE_ERROR(errx, "")
