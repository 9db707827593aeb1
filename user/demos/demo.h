/* What the demos of page replacement share. docs/demos.md says what each one shows. */
#pragma once

#include "user/bin/utility.h"

#include <faultline.h>
#include <signal.h>
#include <stdint.h>
#include <sys/mman.h>

enum {
    PAGE_WORDS = 1024,
    FEWEST_FRAMES = 32,
    MOST_FRAMES = 1024
};

struct page {
    volatile unsigned words[PAGE_WORDS];
};

/* Say how the kernel is set up, and return its frames. Stops if there are too many to fill. */
static inline unsigned demo_begin(int argc, const char *name)
{
    struct memory_info memory;

    if (argc > 1)
        usage(name);
    require_answer(faultline_memory_info(&memory));
    if (memory.frames < FEWEST_FRAMES || memory.frames > MOST_FRAMES)
        errx(WRONG_CALL, "needs %d to %d frames; try `faultline run --textbook --frames 64 %s`",
             FEWEST_FRAMES, MOST_FRAMES, name);
    printf("%u frames, policy %s%s.\n", memory.frames, memory.policy,
           memory.textbook ? "" : ", fast paths on (--textbook gives plainer counts)");
    return memory.frames;
}

static inline struct page *map_pages(unsigned count)
{
    void *pages = mmap(NULL, count * sizeof(struct page), PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (pages == MAP_FAILED)
        err(FAILED, "cannot map %u pages", count);
    return pages;
}

/* Write to each page once, in order. */
static inline void sweep(struct page *pages, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        pages[i].words[0]++;
}

/* From now on a forbidden access calls the handler, instead of killing the process. */
static inline void handle_faults(void (*handler)(int, siginfo_t *, void *))
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO};

    if (sigaction(SIGSEGV, &action, NULL) < 0)
        errx(FAILED, "a signal handler needs kernel/linux/");
}

/* The calling process's page faults so far. */
static inline unsigned my_faults(void)
{
    struct process_info process;

    for (unsigned n = 0;; n++) {
        require_answer(faultline_process_info(n, &process));
        if (process.pid == getpid())
            return process.page_faults;
    }
}

/* A child process that sweeps pages of its own, once for each turn that it is given. */
struct sweeper {
    int orders, answers;
};

static inline struct sweeper sweeper_start(unsigned page_count)
{
    int orders[2], answers[2];
    pid_t child;

    fflush(stdout);
    if (pipe(orders) < 0 || pipe(answers) < 0 || (child = fork()) < 0)
        err(FAILED, "cannot start a process");
    if (child == 0) {
        struct page *pages = map_pages(page_count);
        bool go_on;

        close(orders[1]);
        while (read(orders[0], &go_on, 1) == 1 && go_on) {
            sweep(pages, page_count);
            write(answers[1], &go_on, 1);
        }
        _exit(0);
    }
    close(orders[0]);
    close(answers[1]);
    return (struct sweeper){orders[1], answers[0]};
}

/* Returns when the sweep is done. A turn stands for a time slice, whatever the machine's speed. */
static inline void sweeper_give_turn(struct sweeper sweeper)
{
    bool go_on = true;

    if (write(sweeper.orders, &go_on, 1) != 1 || read(sweeper.answers, &go_on, 1) != 1)
        errx(FAILED, "a child process has gone");
}

static inline void sweeper_stop(struct sweeper sweeper)
{
    write(sweeper.orders, &(bool){false}, 1);
    wait(NULL);
}
