#include "kernel/console.h"

#include "drivers/keyboard.h"
#include "drivers/pic.h"
#include "drivers/serial.h"
#include "drivers/vga.h"
#include "kernel/abi/errors.h"
#include "kernel/fs/file.h"
#include "kernel/lib/event.h"
#include "kernel/proc/signal.h"

#define CONTROL(letter) ((letter)&0x1f)
#define ESCAPE          0x1b
#define DELETE          0x7f
#define TYPED_MAX       4096

/* Typed characters. Those in [read, finished) are whole lines, and the rest can still be edited. */
static struct {
    char ring[TYPED_MAX];
    uint32_t read, finished, end;
    struct wait_queue readers;
} typed = {.readers = WAIT_QUEUE_INIT(typed.readers, "input")};

int console_write(const void *buffer, uint32_t size)
{
    const char *text = buffer;

    for (uint32_t i = 0; i < size; i++) {
        if (text[i] == '\n')
            serial_put(COM1, '\r');
        serial_put(COM1, text[i]);
    }
    vga_write(text, size);
    return (int)size;
}

static bool by_lines(void)
{
    return terminal_settings.local_flags & ICANON;
}

static void echo(const char *text, uint32_t size)
{
    console_write(text, terminal_settings.local_flags & ECHO ? size : 0);
}

bool console_has_input(void)
{
    return typed.read != typed.finished;
}

int console_read(void *buffer, uint32_t size)
{
    char *line = buffer;
    uint32_t length = 0;

    ASSERT(size > 0);
    while (!console_has_input())
        if (sleep_interruptible(&typed.readers, 0) < 0)
            return -EINTR;
    while (length < size && console_has_input()) {
        char c = typed.ring[typed.read++ % TYPED_MAX];

        if (c != CONTROL('D') || !by_lines())
            line[length++] = c;
        if (c == CONTROL('D') || c == '\n')
            return (int)length;
    }
    /* Left for the next read, a Ctrl-D that ends this line would pass for the end of the input. */
    if (by_lines() && console_has_input() && typed.ring[typed.read % TYPED_MAX] == CONTROL('D'))
        typed.read++;
    return (int)length;
}

/* Take back one character, with all its bytes if it is UTF-8. */
static void erase(void)
{
    if (typed.end == typed.finished)
        return;
    do
        typed.end--;
    while (typed.end != typed.finished && (typed.ring[typed.end % TYPED_MAX] & 0xc0) == 0x80);
    echo("\b \b", 3);
}

/* The last free place is kept for the end of the line, so that a full one can be finished. */
static void append(char c)
{
    bool ends_line = c == '\n' || c == CONTROL('D') || !by_lines();

    if (typed.end - typed.read + !ends_line >= TYPED_MAX)
        return;
    typed.ring[typed.end++ % TYPED_MAX] = c;
    if (c != CONTROL('D'))
        echo(&c, 1);
    if (ends_line) {
        typed.finished = typed.end;
        wake_all(&typed.readers);
        if (poll_wake)
            poll_wake();
    }
}

/* Arrow and function keys arrive as ESC [ ... LETTER, which would garble the line. */
static bool in_escape_sequence(char c)
{
    static bool escaping;
    bool was_escaping = escaping;

    if (c == ESCAPE)
        escaping = true;
    else if (c < ' ')
        escaping = was_escaping = false;
    else if (c >= '@' && c != '[' && c != 'O')
        escaping = false;
    return escaping || was_escaping;
}

static void handle_key(char c)
{
    if (by_lines() && in_escape_sequence(c))
        return;
    if (c == CONTROL('C')) {
        typed.read = typed.finished = typed.end;
        console_write("^C\n", 3);
        signal_send_to_all(SIGINT, NULL);
    } else if (c == CONTROL('T')) {
        NOTIFY(view_key_pressed);
    } else if (by_lines() && c == CONTROL('U')) {
        while (typed.end != typed.finished)
            erase();
    } else if (by_lines() && (c == '\b' || c == DELETE)) {
        erase();
    } else {
        append(c == '\r' ? '\n' : c);
    }
}

static void serial_interrupt(void)
{
    for (int byte; (byte = serial_receive(COM1)) >= 0;)
        handle_key((char)byte);
}

static void keyboard_interrupt(void)
{
    for (int key; (key = keyboard_receive()) >= 0;)
        if (key)
            handle_key((char)key);
}

void console_init(void)
{
    serial_interrupt(); /* setting the port up would drop what was typed ahead */
    serial_init(COM1);
    pic_register(IRQ_COM1, serial_interrupt);
    keyboard_interrupt(); /* an unread key would block all later ones */
    pic_register(IRQ_KEYBOARD, keyboard_interrupt);
}
