/*
 * The live view: a map of the frames above the console's text, on the screen and on the serial
 * terminal alike. It only reads the pager's state.
 */
#include "drivers/serial.h"
#include "drivers/vga.h"
#include "kernel/clock.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/format.h"
#include "kernel/lib/string.h"
#include "kernel/lib/tunable.h"
#include "kernel/proc/process.h"
#include "mm/mapping.h"
#include "mm/space.h"

#define TICKS_PER_REDRAW 10

/* A redraw may look at every frame and entry, so with more than these some redraws are skipped. */
#define ENTRIES_PER_REDRAW 40960

/* Frames are drawn wide while they fit, then one character each, then only every nth. */
#define MAP_ROWS     8
#define MAP_WIDTH    64
#define MAP_LEFT     8
#define WIDE_FRAME   4
#define LEGEND_WIDTH 20

#define PLAIN   VGA_COLOURS(VGA_GREY, VGA_BLACK)
#define STRONG  VGA_COLOURS(VGA_GREY + VGA_BRIGHT, VGA_BLACK)
#define INVERSE VGA_COLOURS(VGA_BLACK, VGA_GREY)
#define HAND    VGA_COLOURS(VGA_BROWN + VGA_BRIGHT, VGA_BLACK)

enum {
    ROW_TITLE,
    ROW_MAP,
    ROW_KEY = ROW_MAP + MAP_ROWS,
    ROW_PROCESSES,
    ROW_SWAP = ROW_PROCESSES + 2,
    ROW_RATES,
    ROW_RULE,
    ROWS
};

static uint32_t wanted;
TUNABLE(wanted, "watch", 0, 1);

static bool showing;
static uint16_t panel[ROWS][VGA_COLUMNS], on_terminal[ROWS][VGA_COLUMNS];

static PRINTF_LIKE(4, 5) void print(uint32_t row, uint32_t column, uint16_t colours,
                                    const char *pattern, ...)
{
    char text[VGA_COLUMNS + 1];

    FORMAT_REST(text, pattern);
    text[VGA_COLUMNS - column] = '\0';
    for (const char *c = text; *c; c++) /* a program's name must not steer the terminal */
        panel[row][column++] = colours | (*c >= ' ' && *c <= '~' ? *c : '?');
}

static char letter_of(const struct process *process)
{
    return (char)('A' + (process->pid - FIRST_PID) % 26);
}

static uint16_t colours_of(const struct process *process)
{
    return VGA_COLOURS(VGA_GREY + VGA_BRIGHT, VGA_BLUE + (process->pid - FIRST_PID) % VGA_BROWN);
}

/* The one process that maps the frame, or NULL. */
static const struct process *owner_of(const struct frame *frame)
{
    struct sharer first = {0};

    if (!frame_next_sharer(frame, &first) || frame_entries_with(frame, PTE_USER) > 1)
        return NULL;
    PROCESS_FOR_EACH(process) {
        if (process->space == first.space)
            return process;
    }
    return NULL;
}

static void draw_frame(uint32_t row, uint32_t column, const struct frame *frame, bool wide)
{
    if (frame >= user_frames_end || frame->state != FRAME_USER) {
        print(row, column + wide, PLAIN, ".");
        return;
    }

    const struct process *owner = owner_of(frame);
    uint16_t colours = owner ? colours_of(owner) : INVERSE;
    int letter = owner ? letter_of(owner) : frame_is_mapped(frame) ? '&' : '-';
    bool accessed = frame_accessed(frame), dirty = frame_dirty(frame);

    if (wide)
        print(row, column + 1, colours, "%c%c%c", letter, accessed ? '*' : ' ', dirty ? '+' : ' ');
    else
        print(row, column, colours, "%c", " *+#"[accessed | dirty << 1]);
}

static void draw_frames(void)
{
    uint32_t frames = MAX(frames_limit, (uint32_t)(user_frames_end - user_frames_start));
    bool wide = frames <= MAP_ROWS * MAP_WIDTH / WIDE_FRAME;
    uint32_t width = wide ? WIDE_FRAME : 1;
    uint32_t stride = DIV_ROUND_UP(frames, MAP_ROWS * MAP_WIDTH);
    bool hands_move = counters.clock_scanned > 0;

    for (uint32_t number = 0, place = 0; number < frames; number += stride, place += width) {
        uint32_t row = ROW_MAP + place / MAP_WIDTH, column = MAP_LEFT + place % MAP_WIDTH;
        const struct frame *frame = user_frames_start + number;

        if (column == MAP_LEFT)
            print(row, 0, PLAIN, "%6u", number);
        draw_frame(row, column, frame, wide);
        for (uint32_t i = 0; hands_move && i < stride && frame + i < user_frames_end; i++)
            if (frame[i].pool && frame + i == hand_peek(frame[i].pool))
                print(row, column, HAND, ">");
    }
    print(ROW_KEY, 1, PLAIN,
          wide ? "A owner  & shared  - only cached  . free  * accessed  + dirty  > hand"
               : "> hand  * accessed  + dirty  # both  . free  grey: shared or cached");
    if (stride > 1)
        print(ROW_KEY, 70, STRONG, "1 in %u", stride);
}

static void draw_processes(void)
{
    uint32_t place = 0;

    PROCESS_FOR_EACH(process) {
        uint32_t row = ROW_PROCESSES + place / VGA_COLUMNS, column = place % VGA_COLUMNS;
        char name[7];

        if (!process->space || row == ROW_SWAP)
            continue;
        format(name, sizeof(name), "%s", process->name);
        print(row, column + 1, colours_of(process), " %c ", letter_of(process));
        print(row, column + 5, PLAIN, "%s %u pages", name, process->space->resident);
        place += LEGEND_WIDTH;
    }
}

static void draw_swap(void)
{
    enum {
        BAR = 32
    };
    uint32_t used = slots_total() - slots_free();

    print(ROW_SWAP, 1, PLAIN, "swap   [%32s] %u of %u slots", "", used, slots_total());
    for (uint32_t i = 0; i < BAR && i * slots_total() < used * BAR; i++)
        print(ROW_SWAP, MAP_LEFT + 1 + i, STRONG, "#");
}

/* The counters of a second ago, or of when the view was opened. Call every TICKS_PER_REDRAW. */
static struct counters turn_history(void)
{
    static struct counters history[TICKS_PER_SECOND / TICKS_PER_REDRAW];
    static uint32_t turns;

    for (size_t i = 0; !showing && i < ARRAY_LENGTH(history); i++)
        history[i] = counters;

    struct counters *oldest = &history[turns++ % ARRAY_LENGTH(history)];
    struct counters then = *oldest;

    *oldest = counters;
    return then;
}

static void draw_rates(const struct counters *then)
{
    print(ROW_RATES, 1, STRONG,
          "last second: %llu faults, %llu in, %llu out, %llu steps of the hand",
          counters.page_faults - then->page_faults, counters.swap_ins - then->swap_ins,
          counters.swap_outs - then->swap_outs, counters.clock_scanned - then->clock_scanned);
}

static PRINTF_LIKE(1, 2) void tell_terminal(const char *pattern, ...)
{
    char text[32];

    FORMAT_REST(text, pattern);
    for (const char *c = text; *c; c++)
        serial_put(COM1, *c);
}

/* A terminal numbers its colours with red and blue the other way round. */
static void set_terminal_colours(uint16_t cell)
{
    static const uint8_t numbers[] = {0, 4, 2, 6, 1, 5, 3, 7};
    uint32_t ink = cell >> 8 & 0xf;

    tell_terminal("\033[%u;%um", (ink & VGA_BRIGHT ? 90 : 30) + numbers[ink % VGA_BRIGHT],
                  40 + numbers[cell >> 12]);
}

/* Send the rows that have changed, and leave the cursor where the console had it. */
static void update_terminal(void)
{
    for (uint32_t row = 0; row < ROWS; row++) {
        if (showing && memcmp(panel[row], on_terminal[row], sizeof(panel[row])) == 0)
            continue;
        tell_terminal("\0337\033[%u;1H", row + 1);
        for (uint32_t column = 0; column < VGA_COLUMNS; column++) {
            if (column == 0 || panel[row][column] >> 8 != panel[row][column - 1] >> 8)
                set_terminal_colours(panel[row][column]);
            serial_put(COM1, panel[row][column] & 0xff);
        }
        tell_terminal("\0338");
    }
    memcpy(on_terminal, panel, sizeof(panel));
}

static void redraw(const struct counters *a_second_ago)
{
    for (uint32_t row = 0; row < ROWS; row++)
        print(row, 0, row == ROW_TITLE || row == ROW_RULE ? INVERSE : PLAIN, "%80s", "");
    print(ROW_TITLE, 1, INVERSE, "Frames: %u of %u in use, policy %s", frames_used, frames_limit,
          global_pool.policy->name);
    print(ROW_RULE, 1, INVERSE, "Ctrl-T hides and shows this map");
    draw_frames();
    draw_processes();
    draw_swap();
    draw_rates(a_second_ago);

    if (!showing) /* clear the terminal, and let its text scroll only below the panel */
        tell_terminal("\033[2J\033[%ur\033[%u;1H", ROWS + 1, ROWS + 1);
    update_terminal();
    vga_show_panel(panel[0], ROWS);
    showing = true;
}

/* Give the terminal its whole screen back. */
static void close_view(void)
{
    if (showing) {
        tell_terminal("\0337\033[r\033[%u;%uH\033[1J\0338", ROWS, VGA_COLUMNS);
        vga_show_panel(panel[0], 0);
    }
    wanted = showing = false;
}

static void toggle(void)
{
    if (wanted)
        close_view();
    else
        wanted = true;
}

static void tick(void)
{
    static uint32_t skipped;

    if (!wanted || (showing && clock_ticks % TICKS_PER_REDRAW != 0))
        return;

    struct counters a_second_ago = turn_history();

    if (!showing || skipped++ >= pools_scan_cost() / ENTRIES_PER_REDRAW) {
        skipped = 0;
        redraw(&a_second_ago);
    }
}

static void start(void)
{
    LISTEN(ticked, tick);
    LISTEN(view_key_pressed, toggle);
    LISTEN(powering_off, close_view);
}
OBSERVER(start);
