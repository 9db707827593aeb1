/*
 * Random bytes for programs. They come from the date and from the nanosecond of each request, so
 * they differ from run to run, and repeat where the clock does: in a replay, or under a seeded
 * schedule. They suit hash tables and temporary names, and no secret.
 */
#pragma once

#include "kernel/lib/base.h"

/* Does not sleep, and leaves the sequence of kernel/lib/random.h alone. */
void entropy_fill(void *buffer, size_t size);

/* Let all later bytes depend on these too. */
void entropy_add(const void *buffer, size_t size);
