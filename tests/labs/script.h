/*
 * How the grader talks to the code that it steers: the user program (programs/puppet.c) and the
 * driver inside the kernel (kernel/driver.c). Neither judges anything; the host does.
 *
 * A command is a line of exactly COMMAND_SIZE bytes: a word, and numbers in hexadecimal. The answer
 * is a line of numbers. The commands come from the grader one at a time or, under GDB, from a file.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define COMMAND_SIZE 48

struct command {
    char text[COMMAND_SIZE];
    uint32_t arg[6];
};

/* Fill in the numbers, and leave only the word in `text`. */
static inline void command_parse(struct command *command)
{
    int count = 0;

    for (int i = 0; i < 6; i++)
        command->arg[i] = 0;
    for (int i = 0; i < COMMAND_SIZE && count <= 6; i++) {
        char c = command->text[i];

        if (c <= ' ') {
            command->text[i] = '\0';
            count++;
        } else if (count > 0) {
            command->arg[count - 1] = command->arg[count - 1] << 4 | (c - (c > '9' ? 'W' : '0'));
        }
    }
}

static inline bool command_is(const struct command *command, const char *word)
{
    for (int i = 0; command->text[i] == word[i]; i++)
        if (!word[i])
            return true;
    return false;
}
