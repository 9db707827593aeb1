/* thrash: add processes until their working sets no longer fit, and the fault rate jumps. */
#include "user/demos/demo.h"

#include <sched.h>

enum {
    MOST_PROCESSES = 8,
    PASSES = 50
};

static _Noreturn void work(unsigned working_set)
{
    struct page *pages = map_pages(working_set);

    for (int pass = 0; pass < PASSES; pass++) {
        sweep(pages, working_set);
        sched_yield(); /* a pass stands for a time slice */
    }
    _exit(0);
}

static void run_together(unsigned processes, unsigned working_set)
{
    struct counters before, after;

    require_answer(faultline_counters(&before));
    for (unsigned i = 0; i < processes; i++)
        if (fork_or_fail() == 0)
            work(working_set);
    for (unsigned i = 0; i < processes; i++)
        await_child();
    require_answer(faultline_counters(&after));

    unsigned pages = processes * working_set;
    double rate = 100.0 * (after.page_faults - before.page_faults) / (pages * PASSES);

    printf("%9u  %12u  %22.1f  %17llu\n", processes, pages, rate,
           after.clock_revolutions - before.clock_revolutions);
}

int main(int argc, char **argv)
{
    unsigned working_set = demo_begin(argc, basename(argv[0])) / 5;

    printf("Each process loops %d times over %u pages of its own.\n\n", PASSES, working_set);
    puts("processes  pages in use  faults per 100 touches  turns of the hand");
    for (unsigned processes = 1; processes <= MOST_PROCESSES; processes++)
        run_together(processes, working_set);
    return finish(0);
}
