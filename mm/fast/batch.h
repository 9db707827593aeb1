/* Evicting many pages at once. */
#pragma once

#include "mm/pool.h"

/* The most pages to move at once: one full request, but only a small part of the frames. */
uint32_t batch_size(void);

/* Evict up to `wanted` pages, at most a batch, for `needy` or NULL. Returns how many. May sleep. */
uint32_t batch_evict(struct pool *needy, uint32_t wanted);
