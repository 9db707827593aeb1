/* Single x86 instructions that C cannot express. */
#pragma once

#include "kernel/lib/base.h"

#define EFLAGS_INTERRUPTS   (1u << 9)
#define EFLAGS_VIRTUAL_8086 (1u << 17)

static inline uint8_t inb(uint16_t port)
{
    uint8_t value;

    __asm__ volatile("inb %1, %0" : "=a"(value) : "Nd"(port) : "memory");
    return value;
}

static inline uint32_t inl(uint16_t port)
{
    uint32_t value;

    __asm__ volatile("inl %1, %0" : "=a"(value) : "Nd"(port));
    return value;
}

static inline void outb(uint16_t port, uint8_t value)
{
    __asm__ volatile("outb %0, %1" : : "a"(value), "Nd"(port) : "memory");
}

static inline void outw(uint16_t port, uint16_t value)
{
    __asm__ volatile("outw %0, %1" : : "a"(value), "Nd"(port));
}

static inline void outl(uint16_t port, uint32_t value)
{
    __asm__ volatile("outl %0, %1" : : "a"(value), "Nd"(port));
}

static inline void insw(uint16_t port, void *target, uint32_t words)
{
    __asm__ volatile("rep insw" : "+D"(target), "+c"(words) : "d"(port) : "memory");
}

static inline void outsw(uint16_t port, const void *source, uint32_t words)
{
    __asm__ volatile("rep outsw" : "+S"(source), "+c"(words) : "d"(port) : "memory");
}

static inline uint64_t rdtsc(void)
{
    uint32_t low, high;

    __asm__ volatile("rdtsc" : "=a"(low), "=d"(high));
    return (uint64_t)high << 32 | low;
}

/* What CPUID's leaf 1 gives in edx. */
static inline uint32_t processor_features(void)
{
    uint32_t leaf = 1, features;

    __asm__("cpuid" : "+a"(leaf), "=d"(features) : : "ebx", "ecx");
    return features;
}

/* read_cr2(), write_cr3(value) and so on. */
#define CONTROL_REGISTER(name)                                                                     \
    static inline uint32_t read_##name(void)                                                       \
    {                                                                                              \
        uint32_t value;                                                                            \
        __asm__ volatile("mov %%" #name ", %0" : "=r"(value));                                     \
        return value;                                                                              \
    }                                                                                              \
    static inline void write_##name(uint32_t value)                                                \
    {                                                                                              \
        __asm__ volatile("mov %0, %%" #name : : "r"(value) : "memory");                            \
    }

CONTROL_REGISTER(cr0)
CONTROL_REGISTER(cr2) /* the address that caused the last page fault */
CONTROL_REGISTER(cr3) /* the page directory in use; writing it empties the TLB */
CONTROL_REGISTER(cr4)

/* Remove one page's translation from the TLB. */
static inline void invlpg(uint32_t address)
{
    __asm__ volatile("invlpg (%0)" : : "r"(address) : "memory");
}

/* sti takes effect one instruction late, so no interrupt can slip in before the hlt. */
static inline void wait_for_interrupt(void)
{
    __asm__ volatile("sti; hlt; cli" : : : "memory");
}

static inline NORETURN void halt_for_ever(void)
{
    for (;;)
        __asm__ volatile("cli; hlt");
}
