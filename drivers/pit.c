#include "drivers/pit.h"

#include "kernel/lib/x86.h"

#define CHANNEL_0        0x40
#define MODE_PORT        0x43
#define CHANNEL_0_LATCH  0x00
#define CHANNEL_0_ONCE   0x30 /* in both modes, the count's low byte comes first */
#define CHANNEL_0_REPEAT 0x34
#define CHANNEL_0_STATUS 0xe2
#define STATUS_OUTPUT    0x80

static void start(uint8_t mode, uint16_t counts)
{
    outb(MODE_PORT, mode);
    outb(CHANNEL_0, counts & 0xff);
    outb(CHANNEL_0, counts >> 8);
}

void pit_start(uint32_t hertz)
{
    start(CHANNEL_0_REPEAT, (PIT_HERTZ + hertz / 2) / hertz);
}

void pit_start_once(uint16_t counts)
{
    start(CHANNEL_0_ONCE, counts);
}

bool pit_has_run_out(void)
{
    outb(MODE_PORT, CHANNEL_0_STATUS);
    return inb(CHANNEL_0) & STATUS_OUTPUT;
}

uint16_t pit_counts_left(void)
{
    outb(MODE_PORT, CHANNEL_0_LATCH);

    uint8_t low = inb(CHANNEL_0);

    return low | inb(CHANNEL_0) << 8;
}
