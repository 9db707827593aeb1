/* Swaps and forks, and makes enough idle calls after each for the invariant checker to run. */
#include "tests/support/check.h"

#include <sys/wait.h>
#include <unistd.h>

enum {
    PAGES = 320,
    PAGE_BYTES = 4096,
    IDLE_CALLS = 2000
};

static volatile char memory[PAGES][PAGE_BYTES];

static void idle(void)
{
    for (int i = 0; i < IDLE_CALLS; i++)
        getpid();
}

int main(void)
{
    for (int round = 0; round < 2; round++)
        for (int page = 0; page < PAGES; page++)
            CHECK(memory[page][0]++ == round);
    idle();

    pid_t child = fork();

    idle();
    CHECK(child == 0 || wait(NULL) == child);
    return 0;
}
