/*
 * How the grader talks to the code that it steers: the driver inside the kernel (kernel/), and the
 * processes of the user program (programs/puppet.c). Neither judges anything; the host does.
 *
 * A command is a line of standard input: a pid, or 0 for the driver itself, a word, and arguments.
 * Its answer is a line of standard output: the same pid, and results. Numbers are hexadecimal.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define ANSWER_MAX 64

struct command {
    char word[20];
    uint32_t arg[7];
};

static inline bool command_is(const struct command *command, const char *word)
{
    for (int i = 0; command->word[i] == word[i]; i++)
        if (!word[i])
            return true;
    return false;
}
