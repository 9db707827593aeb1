/* The VGA text screen, 80 by 25. Nothing here sleeps. */
#pragma once

#include "kernel/lib/base.h"

#define VGA_COLUMNS 80

/* A cell is a character in its low byte, then 4 bits of its colour and 3 of its background's. */
#define VGA_COLOURS(ink, background) ((ink) << 8 | (background) << 12)

enum vga_colour {
    VGA_BLACK,
    VGA_BLUE,
    VGA_GREEN,
    VGA_CYAN,
    VGA_RED,
    VGA_MAGENTA,
    VGA_BROWN,
    VGA_GREY,
    VGA_BRIGHT, /* added to any of those */
};

/* Clear the screen. */
void vga_init(void);

/* Print at the cursor, obeying newline, carriage return, tab and backspace. */
void vga_write(const char *text, size_t size);

/* Show from 0 to 24 rows of cells at the top, and the latest text below them. */
void vga_show_panel(const uint16_t *panel, uint32_t rows);
