/* The console: one terminal, shown on both COM1 and VGA, and typed at from COM1 or the keyboard. */
#pragma once

#include "kernel/lib/base.h"

void console_init(void);

/* Returns `size`. Does not sleep. */
int console_write(const void *buffer, uint32_t size);

/* Read at most one finished line. Returns the bytes read, 0 for Ctrl-D, or -EINTR. May sleep. */
int console_read(void *buffer, uint32_t size);
