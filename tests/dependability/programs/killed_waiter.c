/*
 * The process to be killed sleeps on the lock of the one that needs its frames. Meant
 * for a machine with no swap. The parent takes the last frame, for a read from the disk. Meanwhile
 * a small writer locks a file and waits for that frame, and a large one queues behind it.
 */
#include "tests/support/cases.h"
#include "tests/support/inspect.h"

#define ROUNDS 10

extern char __executable_start[], etext[];

static int log_file, ready[2], go[2];

/* All frames then hold dirty private pages or locked text, but for one that is free. */
static void take_all_frames_but_one(void)
{
    uint32_t text = (etext - __executable_start + PAGE - 1) / PAGE;
    char *page = NULL;

    for (struct memory_info now;
         now = memory_now(), now.frames_used - now.frames_cached + text < now.frames;)
        poke(page = map_private(1), 1);
    unmap(page, 1);
}

static void write_when_told(void)
{
    char byte = 0;

    CHECK_EQUAL(write(ready[1], &byte, 1), 1);
    CHECK_EQUAL(read(go[0], &byte, 1), 1);
    CHECK_EQUAL(write(log_file, &byte, 1), 1);
}

static pid_t start_writer(bool large)
{
    pid_t child = SPAWN({
        errno = 0; /* its own copy of the data, now rather than later */
        if (large)
            take_all_frames_but_one();
        write_when_told();
    });
    char byte;

    errno = 0;
    CHECK_EQUAL(read(ready[0], &byte, 1), 1);
    return child;
}

int main(void)
{
    char *on_disk = map_file(create_file("data", 1, 0), 1, MAP_SHARED);

    log_file = create_file("log", 0, 0);
    CHECK(pipe(ready) == 0 && pipe(go) == 0);
    CHECK_EQUAL(mlock(__executable_start, etext - __executable_start), 0);
    for (int round = 0; round < ROUNDS; round++) {
        pid_t small = start_writer(false), large = start_writer(true);

        CHECK_EQUAL(write(go[1], "go", 2), 2);
        CHECK_EQUAL(mlock(on_disk, PAGE), 0);
        CHECK_EQUAL(outcome_of(small), 0);

        int outcome = outcome_of(large);

        CHECK(outcome == 0 || outcome == KILLED_BY(SIGKILL));
        CHECK_EQUAL(munlock(on_disk, PAGE), 0);
    }
    return 0;
}
