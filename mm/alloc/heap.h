/* The kernel's heap, for objects of up to a page. Nothing here sleeps. */
#pragma once

#include "kernel/lib/base.h"

void heap_init(void);

/* Zeroed memory, or NULL when there is none. An object of PAGE_SIZE is an aligned page. */
void *heap_alloc(size_t size);

/* Accepts NULL. */
void heap_free(void *object);

/* Bytes allocated and not yet freed. */
size_t heap_in_use(void);
