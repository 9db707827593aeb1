/* The SYS_* numbers, for syscall() in <unistd.h>. */
#pragma once

#include <abi/syscalls.h>
