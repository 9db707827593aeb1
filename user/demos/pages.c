/* pages: one fault of each kind, to follow in `faultline gdb --frames 16`. docs/walkthrough.md */
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#define PAGES    32
#define PER_PAGE 1024

int table[PAGES * PER_PAGE];

/* Each page is born as zeros, and is dirty at once. The first ones soon have to go to swap. */
static void fill(void)
{
    for (int i = 0; i < PAGES * PER_PAGE; i++)
        table[i] = i;
}

static int look_up(int index)
{
    return table[index];
}

/* After fork the two processes share every page, until one of them writes to it. */
static void change_in_a_child(int index)
{
    if (fork() == 0) {
        table[index] = -1;
        _exit(0);
    }
    wait(NULL);
}

int main(void)
{
    fill();

    int before = look_up(5000);

    change_in_a_child(5000);
    printf("table[5000] was %d, and is %d\n", before, look_up(5000));
    return 0;
}
