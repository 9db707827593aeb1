/* The kernel command line: `KEY=VALUE ... -- /PROGRAM ARGUMENT ...`. See docs/host-link.md. */
#pragma once

#include "kernel/lib/base.h"

struct command_line {
    const char *words; /* the program and its arguments, end to end, each with its NUL */
    uint32_t word_count;
    char problem[512]; /* the first thing wrong with the line, or empty */
};

/* Set the tunables, even those after a problem. Rewrites `line`, and keeps pointers into it. */
void command_line_parse(char *line, struct command_line *result);

/* The first program's `PATH=...`. */
const char *command_line_path(void);
