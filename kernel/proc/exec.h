/* Running a program. Whatever returns an int here gives 0 or -errno, and may sleep. */
#pragma once

#include "kernel/proc/arguments.h"
#include "kernel/proc/elf.h"

#define AT_PAGESZ 6 /* a type in the auxiliary vector */

struct space;

/* An executable file on its way into an address space. */
struct program {
    struct object *file;
    struct elf_program elf;
    const char *path;
    const char *problem; /* after an error, what is wrong with the file, or NULL */
};

/*
 * Replace the current process's program. It starts when the process returns to user mode. After an
 * error the old program is intact, and `*problem` may say what is wrong with the file.
 */
int exec(const char *path, struct arguments *arguments, const char **problem);

/* Read the headers of the ELF file at `path`. Until it is closed, nobody may write to it. */
int program_open(struct program *program, const char *path);
void program_close(struct program *program);

/* Describe its segments as regions. */
int program_map(const struct program *program, struct space *space);

/* kernel/linux/ has these two. Without it, only static ELF programs run. */

/* If the file that program_open refused is a script, open its interpreter and mend `arguments`. */
int script_open(struct program *program, struct arguments *arguments);

/* Fill in the auxiliary vector. For a dynamic program, map its loader and make that the entry. */
int startup_prepare(const char *path, struct program *program, struct space *space,
                    struct arguments *arguments);
