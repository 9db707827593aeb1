/* The PS/2 keyboard, with a US layout. Each scan code raises IRQ_KEYBOARD. */
#pragma once

/* Take one scan code. Returns its character, 0 if it makes none, or -1 if none is waiting. */
int keyboard_receive(void);
