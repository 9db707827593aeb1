/*
 * Whether the second disk is meant for swap. Swap never writes a disk's first page, so it takes a
 * disk that has mkswap's header there, or zeros with no known format's signature behind them.
 */
#pragma once

#include "kernel/lib/base.h"

/* The blocks of the swap disk that may be used: 0, with a message, if it is not ours. Sleeps. */
uint32_t swap_probe(void);
