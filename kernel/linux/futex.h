#pragma once

#include "kernel/lib/address.h"

/* Wake the longest waiter on a word of the current space, in whichever process it waits. */
void futex_wake_one(vaddr_t address);
