/* thrash: add processes until their working sets no longer fit, and the fault rate jumps. */
#include "user/demos/demo.h"

enum {
    MOST_PROCESSES = 8,
    WARM_ROUNDS = 3,
    ROUNDS = 10
};

static struct sweeper sweepers[MOST_PROCESSES];

static void run_rounds(unsigned rounds, unsigned processes)
{
    for (unsigned turn = 0; turn < rounds * processes; turn++)
        sweeper_give_turn(sweepers[turn % processes]);
}

static void measure(unsigned processes, unsigned pages)
{
    struct counters before, after;

    run_rounds(WARM_ROUNDS, processes);
    require_answer(faultline_counters(&before));
    run_rounds(ROUNDS, processes);
    require_answer(faultline_counters(&after));
    printf("%9u  %12u  %16llu  %17llu\n", processes, pages,
           (after.page_faults - before.page_faults) / ROUNDS,
           after.clock_revolutions - before.clock_revolutions);
}

int main(int argc, char **argv)
{
    unsigned working_set = demo_begin(argc, basename(argv[0])) / 6;

    printf("In a round, each process touches %u pages of its own, its code and its stack.\n\n",
           working_set);
    puts("processes  pages in use  faults per round  turns of the hand");
    for (unsigned processes = 1; processes <= MOST_PROCESSES; processes++) {
        sweepers[processes - 1] = sweeper_start(working_set);
        measure(processes, processes * working_set);
    }
    for (unsigned i = 0; i < MOST_PROCESSES; i++)
        sweeper_stop(sweepers[i]);
    return finish(0);
}
