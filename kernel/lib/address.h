/* Addresses, and the layout of the virtual address space. docs/memory-map.md draws it. */
#pragma once

#include "kernel/lib/base.h"

typedef uint32_t vaddr_t;

/* A structure, so that the compiler refuses one where a virtual address is meant. */
typedef struct {
    uint32_t value;
} paddr_t;

#define NULL_REACH       0x00010000u /* an address below this is taken for a null pointer */
#define USER_START       0x00110000u /* nothing is mapped below: null and virtual-8086 code fault */
#define USER_MMAP_END    0xb8000000u /* mmap places regions downwards from here */
#define USER_END         0xc0000000u
#define USER_STACK_LIMIT (8 * MIB)
#define KERNEL_BASE      0xc0000000u /* all RAM appears from here up: the direct map */
#define DIRECT_MAP_LIMIT (896 * MIB)
#define KERNEL_STACKS    0xf8000000u
#define DEVICE_MEMORY    0xf8400000u

static inline vaddr_t page_floor(vaddr_t address)
{
    return address & ~(PAGE_SIZE - 1);
}

static inline vaddr_t page_ceiling(vaddr_t address)
{
    return page_floor(address + PAGE_SIZE - 1);
}

static inline uint32_t page_offset(vaddr_t address)
{
    return address & (PAGE_SIZE - 1);
}

static inline void *physical_to_kernel(paddr_t address)
{
    return (void *)(uintptr_t)(address.value + KERNEL_BASE);
}

/* Only for pointers into the direct map, which kernel stacks are not. */
static inline paddr_t kernel_to_physical(const void *pointer)
{
    return (paddr_t){(uint32_t)(uintptr_t)pointer - KERNEL_BASE};
}
