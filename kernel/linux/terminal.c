/*
 * A program can turn the echo and the editing of lines off, which is what a line editor needs. As
 * POSIX allows, the other settings stay as they are, and TCGETS says so.
 */
#include "kernel/linux/terminal.h"

#include "kernel/abi/errors.h"
#include "kernel/fs/file.h"
#include "kernel/host/link.h"
#include "kernel/lib/event.h"
#include "kernel/lib/format.h"
#include "mm/calls/usercopy.h"

#define TCSETS     0x5402
#define TCSETSW    0x5403
#define TCSETSF    0x5404
#define TCSBRK     0x5409
#define TIOCGWINSZ 0x5413

#define ICRNL  0400
#define OPOST  01
#define ONLCR  04
#define B38400 017
#define CS8    060
#define CREAD  0200

enum {
    VINTR = 0,
    VERASE = 2,
    VKILL = 3,
    VEOF = 4,
    VMIN = 6,
};

#define CHANGEABLE (ICANON | ECHO)

/* isatty needs none of this, but a line editor takes its keys from here. */
static void describe_terminal(void)
{
    terminal_settings = (struct termios){
        .input_flags = ICRNL,
        .output_flags = OPOST | ONLCR,
        .control_flags = B38400 | CS8 | CREAD,
        .local_flags = terminal_settings.local_flags,
        .special_characters = {[VINTR] = 3, [VERASE] = 0x7f, [VKILL] = 21, [VEOF] = 4, [VMIN] = 1},
    };
}
OBSERVER(describe_terminal);

static int change_settings(vaddr_t address)
{
    struct termios wanted;
    char text[8];

    if (copy_from_user(&wanted, address, sizeof(wanted)))
        return -EFAULT;

    uint32_t flags = wanted.local_flags & CHANGEABLE;

    terminal_settings.local_flags = (terminal_settings.local_flags & ~CHANGEABLE) | flags;
    if (link_enabled)
        link_send(LINK_SETTINGS, text, format(text, sizeof(text), "%u", flags));
    return 0;
}

int terminal_control(uint32_t request, uint32_t argument)
{
    static const uint16_t unknown_size[4];

    switch (request) {
    case TCSETS:
    case TCSETSW:
    case TCSETSF:
        return change_settings(argument);
    case TCSBRK: /* with an argument it waits for the output, which a write has done already */
        return argument ? 0 : -ENOTTY;
    case TIOCGWINSZ: /* as on any serial line */
        return copy_to_user(argument, unknown_size, sizeof(unknown_size));
    default:
        return -ENOTTY;
    }
}
