/* time: run a command, and report its time and its faults on the standard error. */
#include "user/bin/utility.h"

#include <signal.h>
#include <sys/resource.h>

static double seconds(struct timeval time)
{
    return time.tv_sec + time.tv_usec / 1e6;
}

static double now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv)
{
    if (argc < 2)
        usage("time COMMAND [ARGUMENT...]");

    /* Ctrl-C ends the command, and the report still follows. */
    sig_t on_interrupt = signal(SIGINT, SIG_IGN);
    double start = now();
    pid_t child = fork();
    struct rusage used;
    int status;

    if (child == 0) {
        signal(SIGINT, on_interrupt);
        execvp(argv[1], argv + 1);
        err(errno == ENOENT ? NOT_FOUND : CANNOT_RUN, "%s", argv[1]);
    }
    if (child < 0 || wait4(child, &status, 0, &used) < 0)
        err(FAILED, "cannot run %s", argv[1]);

    fprintf(stderr, "%.2f s real, %.2f s user, %.2f s system\n", now() - start,
            seconds(used.ru_utime), seconds(used.ru_stime));
    fprintf(stderr, "%ld page faults (%ld major), at most %ld pages resident\n",
            used.ru_minflt + used.ru_majflt, used.ru_majflt, used.ru_maxrss / KIB_PER_PAGE);
    return exit_status(status);
}
