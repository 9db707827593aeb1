/* Checks and page patterns for test programs. A failed check says where it is and exits with 1. */
#pragma once

#include <errno.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define PAGE       4096
#define PAGE_WORDS (PAGE / sizeof(uint32_t))
#define MIB        (1024 * 1024)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#define FAIL(...) fail_at(__FILE__, __LINE__, __VA_ARGS__)

#define CHECK(condition) ((condition) ? (void)0 : FAIL("%s is false (errno %d)", #condition, errno))

#define CHECK_EQUAL(actual, expected)                                                              \
    ({                                                                                             \
        long long actual_ = (actual), expected_ = (expected);                                      \
        if (actual_ != expected_)                                                                  \
            FAIL("%s is %lld, not %lld", #actual, actual_, expected_);                             \
    })

/* The call must return -1 (or MAP_FAILED) and set errno to `error`. */
#define CHECK_FAILS(call, error)                                                                   \
    ({                                                                                             \
        errno = 0;                                                                                 \
        long result_ = (long)(call);                                                               \
        if (result_ != -1 || errno != (error))                                                     \
            FAIL("%s gave %ld with errno %d, not %s", #call, result_, errno, #error);              \
    })

/* The pages must hold what fill_pages wrote with this seed, or zeros. */
#define CHECK_PAGES(start, count, seed) check_pages_at(__FILE__, __LINE__, start, count, seed)
#define CHECK_ZEROS(start, size)        check_zeros_at(__FILE__, __LINE__, start, size)

__attribute__((noreturn, format(printf, 3, 4))) static inline void
fail_at(const char *file, int line, const char *format, ...)
{
    const char *slash = strrchr(file, '/');
    va_list arguments;

    printf("FAILED %s:%d: ", slash ? slash + 1 : file, line);
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    printf("\n");
    fflush(stdout);
    _exit(1);
}

/* Word `index` of the page with this seed. Two seeds differ in every word. */
static inline uint32_t pattern_word(uint32_t seed, uint32_t index)
{
    return (seed + 1) * 0x9e3779b1u + index * 0x85ebca6bu;
}

/* Page n gets the pattern of `seed` + n, so that a page in the wrong place shows. */
static inline void fill_pages(void *start, size_t count, uint32_t seed)
{
    volatile uint32_t *word = start;

    for (size_t page = 0; page < count; page++)
        for (size_t index = 0; index < PAGE_WORDS; index++)
            *word++ = pattern_word(seed + page, index);
}

static inline void check_pages_at(const char *file, int line, const void *start, size_t count,
                                  uint32_t seed)
{
    const volatile uint32_t *word = start;

    for (size_t page = 0; page < count; page++)
        for (size_t index = 0; index < PAGE_WORDS; index++, word++)
            if (*word != pattern_word(seed + page, index))
                fail_at(file, line, "word %zu of page %zu, at %p, is %#lx, not %#lx", index, page,
                        (void *)word, (unsigned long)*word,
                        (unsigned long)pattern_word(seed + page, index));
}

static inline void check_zeros_at(const char *file, int line, const void *start, size_t size)
{
    const volatile unsigned char *bytes = start;

    for (size_t offset = 0; offset < size; offset++)
        if (bytes[offset] != 0)
            fail_at(file, line, "byte %zu from %p is %#x, not 0", offset, start, bytes[offset]);
}
