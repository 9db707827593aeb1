/* The 8254 interval timer. */
#pragma once

#include "kernel/lib/base.h"

/* Raise IRQ_TIMER this many times a second. */
void pit_start(uint32_t hertz);
