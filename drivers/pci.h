/* Just enough of PCI to find the disk controller's DMA engine. */
#pragma once

#include "kernel/lib/base.h"

/* Let the first IDE controller master the bus, and return its DMA port. 0 if there is none. */
uint16_t pci_enable_ide_dma(void);
