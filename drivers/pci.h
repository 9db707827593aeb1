/* Just enough of PCI to find two devices on the first bus. */
#pragma once

#include "kernel/lib/address.h"

/* Let the primary channel's IDE controller master the bus, and return its DMA port, or 0. */
uint16_t pci_enable_ide_dma(void);

/* Where QEMU's ivshmem device shows memory that the host can see too. 0 if there is none. */
paddr_t pci_find_shared_memory(void);
