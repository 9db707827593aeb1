/*
 * rival_files SEED WORKERS CALLS: processes make, rename, link, lock, map and truncate the same few
 * files at once, on the disk and in /dev/shm. It refuses to run except on Faultline.
 */
#include "tests/dependability/programs/random_file_call.h"
#include "tests/support/cases.h"
#include "tests/support/inspect.h"

#define PAGES 40

/* The buffer of a call may be a file that is cut short, which can only make the call fail. */
static void work(int calls)
{
    char *window = map_filled(PAGES, 0);
    int succeeded = 0;

    signal(SIGPIPE, SIG_IGN);
    for (int call = 0; call < calls; call++) {
        if (random_below(20) == 0) {
            int sharing = random_below(2) ? MAP_SHARED : MAP_PRIVATE;

            (void)mmap(window, PAGES * PAGE, READ_WRITE, sharing | MAP_FIXED, random_descriptor(),
                       0);
        }
        succeeded += random_file_call(window + random_below(PAGES - 4) * PAGE) >= 0;
    }
    CHECK(succeeded > calls / 5);
}

int main(int argc, char **argv)
{
    CHECK_EQUAL(argc, 4);
    memory_now(); /* fails on any other kernel */
    for (int worker = 0; worker < atoi(argv[2]); worker++)
        SPAWN(random_seed(atoi(argv[1]) * 1000 + worker), work(atoi(argv[3])));
    join_children();
    return 0;
}
