/* BSD's error messages: "program: text", and for err and warn the meaning of errno after it. */
#pragma once

#include <stdarg.h>
#include <sys/cdefs.h>

void warn(const char *, ...) __printflike(1, 2);
void warnx(const char *, ...) __printflike(1, 2);
void vwarn(const char *, va_list);
void vwarnx(const char *, va_list);

/* These then exit with the given status. */
void err(int, const char *, ...) __printflike(2, 3) __dead2;
void errx(int, const char *, ...) __printflike(2, 3) __dead2;
void verr(int, const char *, va_list) __dead2;
void verrx(int, const char *, va_list) __dead2;
