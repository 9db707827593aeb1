#include "kernel/lib/string.h"

#include "kernel/lib/base.h"

void *memcpy(void *target, const void *source, size_t size)
{
    void *to = target;
    size_t words = size / 4;
    size_t bytes = size % 4;

    __asm__ volatile("rep movsl" : "+D"(to), "+S"(source), "+c"(words) : : "memory");
    __asm__ volatile("rep movsb" : "+D"(to), "+S"(source), "+c"(bytes) : : "memory");
    return target;
}

void *memmove(void *target, const void *source, size_t size)
{
    /* Volatile, or the compiler may turn the loop into a call to memmove. */
    volatile char *to = target;
    const char *from = source;

    if (target <= source)
        return memcpy(target, source, size);
    while (size--)
        to[size] = from[size];
    return target;
}

void *memset(void *target, int byte, size_t size)
{
    void *to = target;
    uint32_t word = (uint8_t)byte * 0x01010101u;
    size_t words = size / 4;
    size_t bytes = size % 4;

    __asm__ volatile("rep stosl" : "+D"(to), "+c"(words) : "a"(word) : "memory");
    __asm__ volatile("rep stosb" : "+D"(to), "+c"(bytes) : "a"(word) : "memory");
    return target;
}

int memcmp(const void *left, const void *right, size_t size)
{
    const uint8_t *a = left;
    const uint8_t *b = right;

    for (size_t i = 0; i < size; i++)
        if (a[i] != b[i])
            return a[i] - b[i];
    return 0;
}

size_t strlen(const char *text)
{
    size_t length = 0;

    while (text[length])
        length++;
    return length;
}

int strcmp(const char *left, const char *right)
{
    while (*left && *left == *right) {
        left++;
        right++;
    }
    return (uint8_t)*left - (uint8_t)*right;
}

char *strchr(const char *text, int wanted)
{
    for (; *text != (char)wanted; text++)
        if (!*text)
            return NULL;
    return (char *)text;
}
