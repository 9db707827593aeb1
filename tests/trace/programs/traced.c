/* Every kind of page that a trace tells of, under pressure. Then the ending that argv[1] names. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PAGE = 4096,
    PAGES = 100
};

static char *map(int flags, int file)
{
    char *pages = mmap(NULL, PAGES * PAGE, PROT_READ | PROT_WRITE, flags, file, 0);

    if (pages == MAP_FAILED)
        abort();
    return pages;
}

static void sweep(volatile char *pages)
{
    for (int page = 0; page < PAGES; page++)
        pages[page * PAGE]++; /* the busiest line */
}

int main(int argc, char **argv)
{
    const char *ending = argc > 1 ? argv[1] : "";
    int file = open("mapped", O_RDWR | O_CREAT, 0644);

    if (ftruncate(file, PAGES * PAGE) < 0)
        abort();

    char *private = map(MAP_PRIVATE | MAP_ANONYMOUS, -1);
    char *shared = map(MAP_SHARED | MAP_ANONYMOUS, -1);

    sweep(private);
    sweep(shared);
    sweep(map(MAP_SHARED, file));

    pid_t child = fork();

    sweep(private);
    if (child == 0) {
        sweep(shared);
        execl("/bin/echo", "echo", "child", NULL);
    }
    wait(NULL);
    printf("%p\n", (void *)private);
    fflush(stdout);
    if (strcmp(ending, "bad") == 0)
        *(volatile char *)0xc0000000 = 1;
    while (strcmp(ending, "spin") == 0)
        continue;
    return 7;
}
