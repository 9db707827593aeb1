/* The requests of ioctl to a terminal, other than TCGETS. */
#pragma once

#include "kernel/lib/base.h"

/* Returns 0 or -errno. May sleep. */
int terminal_control(uint32_t request, uint32_t argument);
