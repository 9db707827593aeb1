/* Touches many pages once, then a few for ever, and waits for the kernel's estimate to follow. */
#include <faultline.h>
#include <stdio.h>

#define PAGE  4096
#define PAGES 400
#define HOT   50

static volatile char pages[PAGES][PAGE];

static void touch(int count)
{
    for (int i = 0; i < count; i++)
        pages[i][0]++;
}

int main(void)
{
    struct process_info me;

    touch(PAGES);
    do {
        touch(HOT);
        faultline_process_info(0, &me);
    } while (me.working_set < HOT || me.working_set > HOT + 10);
    printf("%u %u\n", me.resident_pages, me.working_set);
    return 0;
}
