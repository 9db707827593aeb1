/* sleep: do nothing for a time. */
#include "user/bin/utility.h"

int main(int argc, char **argv)
{
    if (argc != 2)
        usage("sleep SECONDS");

    struct timespec time = duration(argv[1]);

    if (nanosleep(&time, NULL) < 0)
        err(FAILED, "cannot sleep");
    return 0;
}
