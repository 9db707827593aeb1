#include "drivers/pic.h"

#include "kernel/lib/x86.h"

#define MASTER 0x20 /* lines 0 to 7; commands go here, and data to the next port */
#define SLAVE  0xa0 /* lines 8 to 15, which reach the master on IRQ_CASCADE */

#define INITIALIZE       0x11
#define MODE_8086        0x01
#define END_OF_INTERRUPT 0x20

static void (*handlers[IRQ_COUNT])(void);
static uint16_t masked = (uint16_t) ~(1 << IRQ_CASCADE);

static void write_mask(void)
{
    outb(MASTER + 1, masked & 0xff);
    outb(SLAVE + 1, masked >> 8);
}

static void initialize(uint16_t controller, uint8_t first_vector, uint8_t wiring)
{
    outb(controller, INITIALIZE);
    outb(controller + 1, first_vector);
    outb(controller + 1, wiring);
    outb(controller + 1, MODE_8086);
}

void pic_init(uint8_t first_vector)
{
    initialize(MASTER, first_vector, 1 << IRQ_CASCADE);
    initialize(SLAVE, first_vector + 8, IRQ_CASCADE);
    write_mask();
}

void pic_register(enum irq irq, void (*handler)(void))
{
    ASSERT(irq < IRQ_COUNT && !handlers[irq]);
    handlers[irq] = handler;
    masked &= ~(1 << irq);
    write_mask();
}

/* Handlers never nest, so ending a spurious interrupt too does no harm. */
void pic_dispatch(enum irq irq)
{
    ASSERT(irq < IRQ_COUNT);
    if (irq >= 8)
        outb(SLAVE, END_OF_INTERRUPT);
    outb(MASTER, END_OF_INTERRUPT);
    if (handlers[irq])
        handlers[irq]();
}
