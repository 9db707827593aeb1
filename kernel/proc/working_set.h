/* An estimate of each process's working set: the pages that it used in its latest half second. */
#pragma once

#include "mm/space.h"

/* Called at each timer tick. */
void working_sets_tick(void);

uint32_t working_set_size(struct space *space);
