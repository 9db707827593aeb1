/* BSD's error messages. */
#include "user/libc/port.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* In one fprintf, which is one write: see stderr.c. */
static void report(const char *format, va_list arguments, const char *cause)
{
    const char *slash = strrchr(_program_path, '/');
    char room[BUFSIZ] = "";
    size_t size = sizeof(room);
    char *message = format ? _vasnprintf_r(_REENT, room, &size, format, arguments) : room;

    fprintf(stderr, "%s: %s%s%s\n", slash ? slash + 1 : _program_path, message ?: format,
            format && cause[0] ? ": " : "", cause);
    if (message != room)
        free(message);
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
