#include "drivers/pci.h"

#include "kernel/lib/x86.h"

#define ADDRESS_PORT   0xcf8
#define DATA_PORT      0xcfc
#define ADDRESS_ENABLE 0x80000000u
#define BUS_FUNCTIONS  256 /* 32 devices of 8 functions */

/* Offsets in a function's configuration space. */
#define IDENTITY 0x00
#define COMMAND  0x04
#define CLASS    0x08
#define BAR_2    0x18
#define BAR_3    0x1c
#define BAR_4    0x20

#define COMMAND_PORTS      0x01
#define COMMAND_BUS_MASTER 0x04
#define CLASS_IDE          0x0101 /* in the upper half */
#define CLASS_CAN_MASTER   0x8000
#define CLASS_MOVED_PORTS  0x0100 /* its primary channel is not the one at the PC's usual ports */
#define BAR_IS_PORT        0x01
#define BAR_PORT_MASK      0xfffc
#define BAR_MEMORY_MASK    0xfffffff0
#define IDENTITY_IVSHMEM   0x11101af4

static void select_register(uint32_t function, uint8_t offset)
{
    outl(ADDRESS_PORT, ADDRESS_ENABLE | function << 8 | offset);
}

static uint32_t read_register(uint32_t function, uint8_t offset)
{
    select_register(function, offset);
    return inl(DATA_PORT);
}

static bool masters_primary_channel(uint32_t class)
{
    return class >> 16 == CLASS_IDE && (class & CLASS_CAN_MASTER) && !(class & CLASS_MOVED_PORTS);
}

uint16_t pci_enable_ide_dma(void)
{
    for (uint32_t function = 0; function < BUS_FUNCTIONS; function++) {
        uint32_t bar = read_register(function, BAR_4);

        if (!masters_primary_channel(read_register(function, CLASS)) || !(bar & BAR_IS_PORT))
            continue;

        uint16_t command = read_register(function, COMMAND);

        select_register(function, COMMAND);
        outw(DATA_PORT, command | COMMAND_PORTS | COMMAND_BUS_MASTER);
        return bar & BAR_PORT_MASK;
    }
    return 0;
}

/* Its address has 64 bits, of which BAR 3 holds the upper half. */
paddr_t pci_find_shared_memory(void)
{
    for (uint32_t function = 0; function < BUS_FUNCTIONS; function++)
        if (read_register(function, IDENTITY) == IDENTITY_IVSHMEM &&
            read_register(function, BAR_3) == 0)
            return (paddr_t){read_register(function, BAR_2) & BAR_MEMORY_MASK};
    return (paddr_t){0};
}
