/* Mappings, files and memory pressure for test programs. Only Linux's calls are used. */
#pragma once

#include <fcntl.h>
#include <sys/mman.h>

#include "check.h"

#define READ_WRITE (PROT_READ | PROT_WRITE)

/* Several times the frames that the tests give a program. */
#define MANY_PAGES 128

/* Free on Faultline, on Linux and under qemu-i386. */
#define UNUSED_ADDRESS ((char *)0x70000000)
#define KERNEL_ADDRESS ((char *)0xc0100000)

/* A null address lets the kernel choose. A descriptor of -1 makes the mapping anonymous. */
static inline char *map_at(void *address, size_t pages, int protection, int sharing, int fd,
                           size_t first_page)
{
    int flags = sharing | (address ? MAP_FIXED : 0) | (fd < 0 ? MAP_ANONYMOUS : 0);
    char *start = mmap(address, pages * PAGE, protection, flags, fd, first_page * PAGE);

    CHECK(start != MAP_FAILED);
    CHECK(!address || start == address);
    return start;
}

static inline char *map_file(int fd, size_t pages, int sharing)
{
    return map_at(NULL, pages, READ_WRITE, sharing, fd, 0);
}

static inline void *map_private(size_t pages)
{
    return map_file(-1, pages, MAP_PRIVATE);
}

static inline void *map_shared(size_t pages)
{
    return map_file(-1, pages, MAP_SHARED);
}

/* A private mapping that holds fill_pages' pattern. */
static inline char *map_filled(size_t pages, uint32_t seed)
{
    char *start = map_private(pages);

    fill_pages(start, pages, seed);
    return start;
}

static inline void unmap(void *start, size_t pages)
{
    CHECK_EQUAL(munmap(start, pages * PAGE), 0);
}

static inline void protect(void *start, size_t pages, int protection)
{
    CHECK_EQUAL(mprotect(start, pages * PAGE, protection), 0);
}

static inline char peek(const void *address)
{
    return *(const volatile char *)address;
}

static inline void poke(void *address, char value)
{
    *(volatile char *)address = value;
}

/* Use so much memory that the pages used before are evicted. */
static inline void push_out(void)
{
    char *ballast = map_private(MANY_PAGES);

    for (size_t page = 0; page < MANY_PAGES; page++)
        poke(ballast + page * PAGE, 1);
    unmap(ballast, MANY_PAGES);
}

/* Create a file that holds fill_pages' pattern, and return it open for reading and writing. */
static inline int create_file(const char *name, size_t pages, uint32_t seed)
{
    int fd = open(name, O_RDWR | O_CREAT | O_TRUNC, 0644);
    uint32_t buffer[PAGE_WORDS];

    CHECK(fd >= 0);
    for (size_t page = 0; page < pages; page++) {
        fill_pages(buffer, 1, seed + page);
        CHECK_EQUAL(write(fd, buffer, PAGE), PAGE);
    }
    CHECK_EQUAL(lseek(fd, 0, SEEK_SET), 0);
    return fd;
}

static inline void check_file(int fd, size_t first_page, size_t pages, uint32_t seed)
{
    uint32_t buffer[PAGE_WORDS];

    for (size_t page = 0; page < pages; page++) {
        CHECK_EQUAL(pread(fd, buffer, PAGE, (first_page + page) * PAGE), PAGE);
        CHECK_PAGES(buffer, 1, seed + page);
    }
}

/* A pipe in which the next reader finds one page of fill_pages' pattern. */
static inline int pipe_with_page(uint32_t seed)
{
    uint32_t buffer[PAGE_WORDS];
    int ends[2];

    fill_pages(buffer, 1, seed);
    CHECK_EQUAL(pipe(ends), 0);
    CHECK_EQUAL(write(ends[1], buffer, PAGE), PAGE);
    close(ends[1]);
    return ends[0];
}
