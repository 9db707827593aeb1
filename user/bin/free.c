/* free: how memory and swap are used. */
#include "user/bin/utility.h"

#include <faultline.h>

static void print_row(const char *name, unsigned total, unsigned used)
{
    printf("%-7s %9u %9u %9u", name, total, used, total - used);
}

int main(int argc, char **argv)
{
    struct memory_info memory;

    (void)argv;
    if (argc != 1)
        usage("free");
    require_answer(faultline_memory_info(&memory));

    printf("%-7s %9s %9s %9s %9s\n", "pages", "total", "used", "free", "cached");
    print_row("frames", memory.frames, memory.frames_used);
    printf(" %9u\n", memory.frames_cached);
    print_row("swap", memory.slots, memory.slots_used);
    printf("\nA page is %d KiB. RAM has %u, of which the kernel uses %u. Policy: %s%s.\n",
           KIB_PER_PAGE, memory.ram, memory.kernel, memory.policy,
           memory.textbook ? ", textbook mode" : "");
    return finish(0);
}
