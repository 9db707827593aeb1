/* Something for GDB to look at. The first argument chooses what. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define PAGES 48

volatile char memory[PAGES][4096] __attribute__((aligned(4096)));
const char far_away[20][4096] = {[19] = "from the file"};
char *mapped, *shared;

__attribute__((noinline)) void checkpoint(void)
{
    __asm__ volatile("" : : : "memory");
}

__attribute__((noinline)) void sweep(int rounds)
{
    for (int round = 0; round < rounds; round++)
        for (int page = 0; page < PAGES; page++)
            memory[page][0] = (char)page;
}

/* Past the direct blocks, so that the way to it leads through a table that is not yet written. */
static void map_new_file(void)
{
    int file = open("/new", O_RDWR | O_CREAT, 0644);

    if (pwrite(file, "in a new file", 13, 20 * 4096) != 13)
        exit(1);
    mapped = mmap(NULL, 21 * 4096, PROT_READ, MAP_SHARED, file, 0);
    shared = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    memcpy(shared, "shared memory", 14);
}

__attribute__((noinline)) static int use_much_stack(void)
{
    volatile char big[256 * 1024];

    big[0] = 1;
    return big[0];
}

static void compete(void)
{
    for (int child = 0; child < 2; child++)
        if (fork() == 0)
            break;
    sweep(4);
    checkpoint();
    while (wait(NULL) > 0)
        continue;
}

int main(int argc, char **argv)
{
    const char *what = argc > 1 ? argv[1] : "";

    if (strcmp(what, "places") == 0) {
        map_new_file();
        sweep(2);
    } else if (strcmp(what, "stack") == 0) {
        use_much_stack();
    } else if (strcmp(what, "compete") == 0) {
        compete();
    } else if (strcmp(what, "thousands") == 0) {
        sweep(50);
        return *(const volatile char *)far_away[19];
    } else if (strcmp(what, "read") == 0) {
        return (int)read(STDIN_FILENO, (char *)memory[7], 100);
    } else if (strcmp(what, "illegal") == 0) {
        *(volatile char *)far_away = 0; /* the bad store */
    }
    checkpoint();
    return 0;
}
