/* The invariant checker (`--set check=1`): do the pager's tables agree with each other? */
#pragma once

#include "kernel/lib/base.h"

struct frame;

extern uint32_t checking;

/* Panic at a broken rule. Only while `checking`, and only where a sleep would be allowed. */
void check_now(void);

void check_rule(bool holds, const struct frame *frame, const char *rule);

/* The rules that need what the pager's headers call private. */
void check_private_rules(const struct frame *frame);
void check_slots(void);
