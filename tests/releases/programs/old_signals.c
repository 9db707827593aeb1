/* Built with a release's port, whose handlers ran only for what a process sent to itself. */
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

static void say(int signal)
{
    (void)signal;
    write(STDOUT_FILENO, "handled\n", 8);
}

static void report(const char *what, pid_t child)
{
    int status = -1;
    pid_t found = waitpid(child, &status, 0);

    printf("%s: %d, status %d\n", what, found == child, status);
}

int main(void)
{
    pid_t child;
    sigset_t set;

    signal(SIGTERM, say);
    signal(SIGSEGV, say);
    signal(SIGCHLD, say);
    raise(SIGTERM);
    if ((child = fork()) == 0)
        *(volatile int *)16 = 1;
    report("a fault", child);

    sigemptyset(&set);
    sigaddset(&set, SIGTERM);
    sigprocmask(SIG_BLOCK, &set, NULL);
    if ((child = fork()) == 0)
        pause();
    kill(child, SIGTERM);
    report("blocked, from another", child);

    signal(SIGCHLD, SIG_IGN);
    if ((child = vfork()) == 0)
        _exit(3);
    report("ignored", child);
    return 0;
}
