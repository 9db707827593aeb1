/*
 * The console: one terminal, shown on both COM1 and VGA, and typed at from COM1 or the keyboard.
 * Unless `terminal_settings` say otherwise, it echoes, and keeps a line for editing until Enter or
 * Ctrl-D. Ctrl-C drops what was typed and sends SIGINT to every program. The buffers passed here
 * are the kernel's.
 */
#pragma once

#include "kernel/lib/base.h"

/* After pic_init. */
void console_init(void);

/* Returns `size`. Does not sleep. */
int console_write(const void *buffer, uint32_t size);

/* Read at most one finished line. Returns the bytes read, 0 for Ctrl-D, or -EINTR. May sleep. */
int console_read(void *buffer, uint32_t size);

/* Whether that would not wait. */
bool console_has_input(void);
