/* The kernel's quarter of every address space: the direct map of RAM, and the kernel stacks. */
#pragma once

#include "kernel/lib/address.h"

/* Map RAM up to page `ram_end`, and drop the mapping at address 0 that booting needed. */
void kernel_map_init(uint32_t ram_end);

/* Map the one device that has memory, at DEVICE_MEMORY. Before physical_open. */
void *kernel_map_device(paddr_t start, uint32_t size);

/* Whether the kernel can read this address of its own without a fault. */
bool kernel_map_readable(vaddr_t address);

/* Give the nth process a stack, and return its top. 0 when out of memory. */
vaddr_t kernel_stack_create(uint32_t n);
void kernel_stack_destroy(uint32_t n);

/* Whether the address is in the unmapped space below a stack. */
bool kernel_stack_is_guard(vaddr_t address);
