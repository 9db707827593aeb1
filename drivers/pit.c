#include "drivers/pit.h"

#include "kernel/x86.h"

#define INPUT_HERTZ      1193182
#define CHANNEL_0        0x40
#define MODE_PORT        0x43
#define CHANNEL_0_REPEAT 0x34 /* a rate generator, with the divisor's low byte first */

void pit_start(uint32_t hertz)
{
    uint32_t divisor = (INPUT_HERTZ + hertz / 2) / hertz;

    outb(MODE_PORT, CHANNEL_0_REPEAT);
    outb(CHANNEL_0, divisor & 0xff);
    outb(CHANNEL_0, divisor >> 8);
}
