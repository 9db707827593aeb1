/* The two 8259 interrupt controllers. */
#pragma once

#include "kernel/lib/base.h"

enum irq {
    IRQ_TIMER = 0,
    IRQ_KEYBOARD = 1,
    IRQ_CASCADE = 2,
    IRQ_COM2 = 3,
    IRQ_COM1 = 4,
    IRQ_ATA = 14,
    IRQ_COUNT = 16,
};

/* Deliver line n as vector `first_vector` + n, with every line masked for now. */
void pic_init(uint8_t first_vector);

/*
 * Unmask a line, and give it its one handler, or NULL. Interrupts arrive only in user mode or when
 * idle, so a handler never finds the kernel's data half changed. It must not sleep.
 */
void pic_register(enum irq irq, void (*handler)(void));

/* Tell the controllers that the interrupt has been taken, and call its handler. */
void pic_dispatch(enum irq irq);
