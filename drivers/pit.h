/* The 8254 interval timer. */
#pragma once

#include "kernel/lib/base.h"

#define PIT_HERTZ 1193182 /* at which it counts */

/* Raise IRQ_TIMER this many times a second, at least 19. */
void pit_start(uint32_t hertz);

/* Raise it once, after so many counts. With interrupts off, ask whether those have passed. */
void pit_start_once(uint16_t counts);
bool pit_has_run_out(void);
uint16_t pit_counts_left(void); /* meaningless once it has run out */
