/* Init: the kernel thread that starts the first program, and ends the run when that has ended. */
#pragma once

#include "kernel/host/command_line.h"

/* Must be the first thread started. Keeps the pointer. */
void init_start(const struct command_line *line);
