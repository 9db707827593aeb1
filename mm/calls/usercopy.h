/*
 * The only ways in which the kernel touches user memory. They fault as user code does, so they
 * may sleep, and may need any lock or frame: hold none while calling them.
 */
#pragma once

#include "kernel/lib/address.h"

/* Both return 0 or -EFAULT. */
int copy_from_user(void *target, vaddr_t source, size_t size);
int copy_to_user(vaddr_t target, const void *source, size_t size);

/* Copy a string with its NUL. Returns its length, -EFAULT, or -ENAMETOOLONG if it does not fit. */
int copy_string_from_user(char *target, vaddr_t source, size_t capacity);

/* Whether the range lies below the kernel. It may still be unmapped. */
static inline bool user_range_valid(vaddr_t start, size_t size)
{
    return start <= USER_END && size <= USER_END - start;
}

/* For the fault handler: whether the kernel may fault at this eip, and where to go if in vain. */
bool usercopy_running_at(vaddr_t eip);
void usercopy_failed(void);
