/* crowd: `thrash` in slow motion, for the live view. Processes join until they no longer fit. */
#include "user/demos/demo.h"

#include <signal.h>

enum {
    MOST_PROCESSES = 5,
    SECONDS_APART = 5,
    MICROSECONDS_A_TOUCH = 80000
};

/* Only every other page is written again, so that there are clean pages to see too. */
static _Noreturn void work(unsigned working_set)
{
    struct page *pages = map_pages(working_set);

    for (unsigned touch = 0;; touch++) {
        unsigned page = touch % working_set;

        if (touch < working_set || page % 2 == 0)
            pages[page].words[0] = touch;
        else
            (void)pages[page].words[0];
        usleep(MICROSECONDS_A_TOUCH);
    }
}

int main(int argc, char **argv)
{
    unsigned frames = demo_begin(argc, basename(argv[0])), working_set = frames / 4;
    pid_t children[MOST_PROCESSES];

    printf("Each new process loops slowly over %u pages. Ctrl-C stops.\n", working_set);
    for (;;) {
        for (unsigned n = 0; n < MOST_PROCESSES; n++) {
            children[n] = fork();
            if (children[n] < 0)
                err(FAILED, "cannot start a process");
            if (children[n] == 0)
                work(working_set);
            printf("%u at work: %u pages wanted, in %u frames\n", n + 1, (n + 1) * working_set,
                   frames);
            fflush(stdout);
            sleep(SECONDS_APART);
        }
        sleep(2 * SECONDS_APART);
        for (unsigned n = 0; n < MOST_PROCESSES; n++) {
            kill(children[n], SIGKILL);
            wait(NULL);
        }
    }
}
