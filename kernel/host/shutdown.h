/* The end of a run. */
#pragma once

#include "kernel/lib/base.h"

/* Exit statuses of a run, beside the program's own and 128 + a signal. */
enum {
    EXIT_WRONG_CALL = 2,
    EXIT_TIME_OUT = 124,
    EXIT_PANIC = 125,
    EXIT_NOT_RUNNABLE = 126,
    EXIT_NOT_FOUND = 127,
};

/* Ask init to end the run in good order. The first request decides the status. */
void shutdown_request(int status);

/* The status asked for, or -1. */
int shutdown_requested(void);

/* Report the counters and the status, and power off, without writing anything back. */
NORETURN void shutdown_now(int status);
