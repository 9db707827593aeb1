/* Workloads for --record-refs. They do no file I/O. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define PAGE  4096
#define PAGES 40

static volatile char *const area = (char *)0x50000000;

static void read_area(void)
{
    for (int page = 0; page < PAGES; page++)
        (void)area[page * PAGE];
}

/* tests/simulation/test_record_refs.py knows this order. */
static int pattern(void)
{
    if (mmap((void *)area, PAGES * PAGE, PROT_READ | PROT_WRITE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == MAP_FAILED)
        return 1;
    read_area();
    for (int page = 0; page < PAGES; page++) {
        area[page * PAGE] += 1;
        area[page * PAGE] += 1;
    }
    if (fork() == 0) {
        read_area();
        _exit(0);
    }
    wait(NULL);
    munmap((void *)area, PAGE);
    for (int page = 1; page < PAGES; page++)
        if (area[page * PAGE] != 2)
            return 1;
    return 0;
}

/* The pages are in the window as they move, and must still be seen at their new place. */
static int moving(void)
{
    if (mmap((void *)area, 2 * PAGE, PROT_READ | PROT_WRITE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == MAP_FAILED)
        return 1;
    area[0] = area[PAGE] = 1;
    mremap((void *)area, 2 * PAGE, 2 * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, area + 8 * PAGE);
    return area[9 * PAGE] != 1;
}

/* Buffers come and go, so the same addresses name new pages again and again. */
static int buffers(void)
{
    enum {
        KEPT = 100
    };
    static volatile char kept[KEPT * PAGE];

    for (int round = 0; round < 40; round++) {
        size_t size = (1 + rand() % 50) * PAGE;
        char *buffer = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

        memset(buffer, round, size);
        for (int i = 0; i < 100; i++)
            kept[rand() % (1 + rand() % KEPT) * PAGE] += buffer[rand() % size];
        munmap(buffer, size);
    }
    return 0;
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "moving") == 0)
        return moving();
    return argc == 2 && strcmp(argv[1], "pattern") == 0 ? pattern() : buffers();
}
