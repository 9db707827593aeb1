#include "drivers/vga.h"

#include "kernel/lib/address.h"
#include "kernel/lib/string.h"
#include "kernel/lib/x86.h"

#define ROWS          25
#define CELLS         (VGA_COLUMNS * ROWS)
#define TAB_WIDTH     8
#define GREY_ON_BLACK VGA_COLOURS(VGA_GREY, VGA_BLACK)
#define SCREEN        ((paddr_t){0xb8000})

#define CRT_CONTROLLER  0x3d4 /* takes a register number in the low byte, its value in the high */
#define CRT_CURSOR_HIGH 0x0e
#define CRT_CURSOR_LOW  0x0f

/* Video memory is slow, so text is put together here, and only what changed is copied. */
static uint16_t cells[CELLS];
static uint32_t cursor;
static uint32_t panel_cells;

static void clear_from(uint32_t first)
{
    for (uint32_t cell = first; cell < CELLS; cell++)
        cells[cell] = GREY_ON_BLACK | ' ';
}

static void show(uint32_t first, uint32_t end)
{
    uint16_t *screen = physical_to_kernel(SCREEN);
    uint32_t shift = 0; /* how far down a panel pushes the text, keeping the cursor's row in view */

    if (panel_cells) {
        shift = MIN(panel_cells, CELLS - VGA_COLUMNS - (cursor - cursor % VGA_COLUMNS));
        first = panel_cells - shift;
        end = CELLS - shift;
    }
    memcpy(screen + first + shift, cells + first, (end - first) * sizeof(*cells));
    outw(CRT_CONTROLLER, CRT_CURSOR_HIGH | ((cursor + shift) & 0xff00));
    outw(CRT_CONTROLLER, CRT_CURSOR_LOW | (cursor + shift) << 8);
}

void vga_show_panel(const uint16_t *panel, uint32_t rows)
{
    ASSERT(rows < ROWS);
    panel_cells = rows * VGA_COLUMNS;
    memcpy(physical_to_kernel(SCREEN), panel, panel_cells * sizeof(*panel));
    show(0, CELLS);
}

void vga_init(void)
{
    clear_from(0);
    show(0, CELLS);
}

static void put(uint8_t c)
{
    if (c == '\n')
        cursor += VGA_COLUMNS - cursor % VGA_COLUMNS;
    else if (c == '\r')
        cursor -= cursor % VGA_COLUMNS;
    else if (c == '\t')
        cursor += TAB_WIDTH - cursor % TAB_WIDTH;
    else if (c == '\b')
        cursor -= cursor > 0;
    else
        cells[cursor++] = GREY_ON_BLACK | c;
}

void vga_write(const char *text, size_t size)
{
    uint32_t first = cursor;
    uint32_t end = cursor;

    for (size_t i = 0; i < size; i++) {
        put(text[i]);
        first = MIN(first, cursor);
        end = MAX(end, cursor);
        if (cursor == CELLS) {
            cursor -= VGA_COLUMNS;
            memmove(cells, cells + VGA_COLUMNS, cursor * sizeof(*cells));
            clear_from(cursor);
            first = 0;
        }
    }
    show(first, end);
}
