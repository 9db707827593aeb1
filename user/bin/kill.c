/* kill: send a signal, by default TERM, to processes. */
#include "user/bin/utility.h"

#include <signal.h>

static const char *const names[NSIG] = {
    [SIGHUP] = "HUP",   [SIGINT] = "INT",   [SIGQUIT] = "QUIT", [SIGABRT] = "ABRT",
    [SIGKILL] = "KILL", [SIGUSR1] = "USR1", [SIGSEGV] = "SEGV", [SIGUSR2] = "USR2",
    [SIGPIPE] = "PIPE", [SIGALRM] = "ALRM", [SIGTERM] = "TERM",
};

static int signal_number(const char *text)
{
    for (int signal = 0; signal < NSIG; signal++)
        if (names[signal] && strcmp(text, names[signal]) == 0)
            return signal;
    return whole_number(text, "the signal, unless it is a name such as KILL,", 0, NSIG - 1);
}

int main(int argc, char **argv)
{
    int signal = SIGTERM, first = 1, status = 0;

    if (argc > 1 && argv[1][0] == '-')
        signal = signal_number(argv[first++] + 1);
    if (first == argc)
        usage("kill [-SIGNAL] PID...");
    for (int i = first; i < argc; i++) {
        if (kill(whole_number(argv[i], "the pid", 1, INT_MAX), signal) < 0) {
            warn("%s", argv[i]);
            status = FAILED;
        }
    }
    return status;
}
