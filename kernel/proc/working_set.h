/*
 * An estimate of each process's working set: the pages that it used in its latest half second, or
 * in a longer window while the running processes have over some 50,000 pages between them.
 */
#pragma once

#include "mm/space.h"

/* Called at each timer tick. */
void working_sets_tick(void);

uint32_t working_set_size(struct space *space);
