#pragma once

#include "kernel/proc/arguments.h"

/*
 * Replace the current process's program. It starts when the process returns to user mode.
 * Returns 0 or -errno, and then the old program is intact. For -ENOEXEC, `*problem` says what is
 * wrong with the file. May sleep.
 */
int exec(const char *path, const struct arguments *arguments, const char **problem);
