/* For calls that wait under a mask of their own, such as ppoll. */
#pragma once

#include "kernel/proc/signal.h"

/*
 * Use the mask at this address until the system call ends, or a handler that interrupts it
 * returns. Returns 0, -EINVAL or -EFAULT. May sleep.
 */
int signal_mask_during_call(vaddr_t address, uint32_t size);
