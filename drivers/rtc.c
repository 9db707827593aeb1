#include "drivers/rtc.h"

#include "kernel/lib/x86.h"

#define INDEX_PORT 0x70
#define DATA_PORT  0x71

enum {
    SECOND = 0,
    MINUTE = 2,
    HOUR = 4,
    DAY = 7,
    MONTH = 8,
    YEAR = 9,
    STATUS_A = 10,
    STATUS_B = 11
};

#define A_UPDATING 0x80
#define A_4096_HZ  0x24
#define B_BINARY   0x04
#define B_PERIODIC 0x40

static uint8_t read_register(uint8_t index)
{
    outb(INDEX_PORT, index);
    return inb(DATA_PORT);
}

static void write_register(uint8_t index, uint8_t value)
{
    outb(INDEX_PORT, index);
    outb(DATA_PORT, value);
}

static uint32_t read_number(uint8_t index)
{
    uint8_t value = read_register(index);

    return read_register(STATUS_B) & B_BINARY ? value : (value >> 4) * 10u + (value & 0xf);
}

/* Right until 2100, the first year that breaks the four-year rule. */
static uint32_t days_since_1970(uint32_t year, uint32_t month, uint32_t day)
{
    static const uint16_t days_before[12] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    uint32_t leap_days = (year - 1969 + (month > 2)) / 4;

    return (year - 1970) * 365 + leap_days + days_before[(month - 1) % 12] + day - 1;
}

static uint32_t read_once(void)
{
    for (int tries = 0; tries < 100000 && (read_register(STATUS_A) & A_UPDATING); tries++)
        continue;

    uint32_t days = days_since_1970(2000 + read_number(YEAR), read_number(MONTH), read_number(DAY));

    return ((days * 24 + read_number(HOUR)) * 60 + read_number(MINUTE)) * 60 + read_number(SECOND);
}

/* The clock may tick between two of its registers, so read until it stands still. */
uint32_t rtc_read(void)
{
    uint32_t seconds;

    do
        seconds = read_once();
    while (seconds != read_once());
    return seconds;
}

void rtc_start_heartbeat(void)
{
    write_register(STATUS_A, A_4096_HZ);
    write_register(STATUS_B, read_register(STATUS_B) | B_PERIODIC);
}
