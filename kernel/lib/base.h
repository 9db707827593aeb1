/* Types and macros for all kernel code. Host builds of the pure parts use this header too. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PAGE_SHIFT 12
#define PAGE_SIZE  4096u

#define KIB 1024u
#define MIB (1024u * KIB)

#define NS_PER_SECOND 1000000000ull

#define ARRAY_LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b)           ((a) < (b) ? (a) : (b))
#define MAX(a, b)           ((a) > (b) ? (a) : (b))
#define DIV_ROUND_UP(n, d)  ((n) / (d) + ((n) % (d) != 0))

/* The structure that holds `*pointer` as its `member`. */
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

#define NORETURN            __attribute__((noreturn))
#define UNUSED              __attribute__((unused))
#define WEAK                __attribute__((weak)) /* the linker prefers another definition */
#define PACKED              __attribute__((packed))
#define PRINTF_LIKE(f, arg) __attribute__((format(printf, f, arg)))

/* Stop the machine with a message and a backtrace. For kernel bugs only, never for bad input. */
NORETURN void panic(const char *pattern, ...) PRINTF_LIKE(1, 2);

#define ASSERT(condition)                                                                          \
    ((condition) ? (void)0 : panic("assertion failed: %s (%s:%d)", #condition, __FILE__, __LINE__))
