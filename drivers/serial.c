#include "drivers/serial.h"

#include "kernel/lib/x86.h"

/* Registers, as offsets from the port. */
enum {
    DATA,
    INTERRUPT_ENABLE,
    FIFO_CONTROL,
    LINE_CONTROL,
    MODEM_CONTROL,
    LINE_STATUS,
    DIVISOR_LOW = DATA, /* these two, while LINE_DIVISOR is set */
    DIVISOR_HIGH = INTERRUPT_ENABLE
};

#define INTERRUPT_ON_RECEIVE 0x01
#define FIFO_ENABLE_14       0xc1 /* interrupt at 14 bytes, or after a pause */
#define FIFO_SIZE            16
#define LINE_8N1             0x03
#define LINE_DIVISOR         0x80
#define MODEM_READY_WITH_IRQ 0x0b
#define STATUS_RECEIVED      0x01
#define STATUS_FIFO_EMPTY    0x20
#define STATUS_ALL_SENT      0x40
#define STATUS_NO_PORT       0xff

void serial_init(enum serial_port port)
{
    serial_drain(port); /* or the boot loader's last words would be cut off */
    outb(port + LINE_CONTROL, LINE_DIVISOR);
    outb(port + DIVISOR_LOW, 1); /* 115,200 baud */
    outb(port + DIVISOR_HIGH, 0);
    outb(port + LINE_CONTROL, LINE_8N1);
    outb(port + FIFO_CONTROL, FIFO_ENABLE_14);
    outb(port + MODEM_CONTROL, MODEM_READY_WITH_IRQ);
    outb(port + INTERRUPT_ENABLE, INTERRUPT_ON_RECEIVE);
}

static void wait_for(enum serial_port port, uint8_t status)
{
    while (!(inb(port + LINE_STATUS) & status))
        continue;
}

void serial_put(enum serial_port port, uint8_t byte)
{
    wait_for(port, STATUS_FIFO_EMPTY);
    outb(port + DATA, byte);
}

void serial_send(enum serial_port port, struct serial_output *output)
{
    for (uint32_t sent = 0; output->next < output->end; sent++) {
        if (sent % FIFO_SIZE == 0)
            wait_for(port, STATUS_FIFO_EMPTY);
        outb(port + DATA, *output->next);
        output->next++;
    }
}

void serial_drain(enum serial_port port)
{
    wait_for(port, STATUS_ALL_SENT);
}

int serial_receive(enum serial_port port)
{
    uint8_t status = inb(port + LINE_STATUS);

    return status != STATUS_NO_PORT && (status & STATUS_RECEIVED) ? inb(port + DATA) : -1;
}
