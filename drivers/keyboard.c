#include "drivers/keyboard.h"

#include "kernel/lib/x86.h"

#define DATA_PORT            0x60
#define STATUS_PORT          0x64
#define STATUS_WAITING       0x01
#define STATUS_NO_CONTROLLER 0xff

/* Scan code set 1. A key's release is its code with the top bit set. */
#define RELEASED        0x80
#define KEY_CONTROL     0x1d
#define KEY_LEFT_SHIFT  0x2a
#define KEY_RIGHT_SHIFT 0x36
#define KEY_CAPS_LOCK   0x3a

static const char plain[] =
    "\0\0001234567890-=\b\tqwertyuiop[]\n\0asdfghjkl;'`\0\\zxcvbnm,./\0*\0 ";
static const char shifted[] =
    "\0\0!@#$%^&*()_+\b\tQWERTYUIOP{}\n\0ASDFGHJKL:\"~\0|ZXCVBNM<>?\0*\0 ";

static bool shift, control, caps_lock;

static int character_of(uint8_t key)
{
    bool letter = plain[key] >= 'a' && plain[key] <= 'z';

    if (control)
        return letter ? plain[key] & 0x1f : 0;
    return shift != (letter && caps_lock) ? shifted[key] : plain[key];
}

int keyboard_receive(void)
{
    uint8_t status = inb(STATUS_PORT);

    if (status == STATUS_NO_CONTROLLER || !(status & STATUS_WAITING))
        return -1;

    uint8_t code = inb(DATA_PORT);
    uint8_t key = code & ~RELEASED;
    bool pressed = !(code & RELEASED);

    if (key == KEY_LEFT_SHIFT || key == KEY_RIGHT_SHIFT)
        shift = pressed;
    else if (key == KEY_CONTROL)
        control = pressed;
    else if (key == KEY_CAPS_LOCK)
        caps_lock ^= pressed;
    else if (pressed && key < sizeof(plain))
        return character_of(key);
    return 0;
}
