/* The VGA text screen, 80 by 25. */
#pragma once

#include "kernel/lib/base.h"

void vga_init(void);

/* Print at the cursor, obeying newline, carriage return, tab and backspace. */
void vga_write(const char *text, size_t size);
