/* The invariant checker (`--set check=1`): do the pager's tables agree with each other? */
#pragma once

#include "kernel/lib/base.h"

extern uint32_t checking;

/* Panic at a broken rule. Only while `checking`, and only where a sleep would be allowed. */
void check_now(void);
