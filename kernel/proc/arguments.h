/* A program's arguments and environment, on their way from one address space to the next. */
#pragma once

#include "kernel/lib/address.h"

struct space;

#define ARGUMENTS_MAX (128 * KIB) /* the strings, and a pointer to each */
#define AUXILIARY_MAX 20

/* The strings lie end to end, arguments first, in kernel pages. Start with all zeros. */
struct arguments {
    char *pages[ARGUMENTS_MAX / PAGE_SIZE];
    uint32_t size;
    uint32_t count;
    uint32_t environment_count;
    struct auxiliary {
        uint32_t type, value;
    } auxiliary[AUXILIARY_MAX]; /* facts for the C library, up to the first of type 0 */
};

static inline char *arguments_byte(const struct arguments *arguments, uint32_t position)
{
    return arguments->pages[position / PAGE_SIZE] + position % PAGE_SIZE;
}

/* These four may sleep, so hold no lock. They return 0, -E2BIG, -ENOMEM or -EFAULT. */

/* Add bytes, and count no string. The last of all will lie just below USER_END. */
int arguments_append(struct arguments *arguments, const char *bytes, uint32_t size);

/* Add a string of the kernel's, and raise `*count`, which is one of the two in the structure. */
int arguments_add(struct arguments *arguments, const char *string, uint32_t *count);

/* The same for each string of a user's array, which ends with a null pointer and may be one. */
int arguments_add_from_user(struct arguments *arguments, vaddr_t array, uint32_t *count);

/* Build Linux's initial stack in `space`, the current one, and give its stack pointer. */
int arguments_push(const struct arguments *arguments, struct space *space, vaddr_t *stack_pointer);

/* Needed after an error too. */
void arguments_free(struct arguments *arguments);
