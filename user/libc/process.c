/* Making processes, waiting for them, and what they have used. */
#include "user/libc/port.h"

#include <sched.h>
#include <string.h>
#include <sys/reboot.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

void _exit(int status)
{
    for (;;)
        SYSCALL(exit_group, status);
}

pid_t _fork(void)
{
    return SYSCALL(fork);
}
PUBLISH(fork);

/* vfork.asm comes here with the kernel's error: EAGAIN or ENOMEM, whose numbers agree with ours. */
pid_t _vfork_failed(int error)
{
    return fail(error);
}

pid_t _getpid(void)
{
    return SYSCALL(getpid);
}
PUBLISH(getpid);

PUBLIC pid_t getppid(void)
{
    return SYSCALL(getppid);
}

PUBLIC int sched_yield(void)
{
    return SYSCALL(sched_yield);
}

/* After the two times, Linux's structure and ours hold the same counts in the same order. */
struct linux_rusage {
    struct linux_time user, system;
    long counts[14];
};

_Static_assert(sizeof(struct rusage) - offsetof(struct rusage, ru_maxrss) == 14 * sizeof(long),
               "struct rusage ends with Linux's counts");

static void usage_from_linux(struct rusage *usage, const struct linux_rusage *raw)
{
    usage->ru_utime = (struct timeval){raw->user.seconds, raw->user.fraction};
    usage->ru_stime = (struct timeval){raw->system.seconds, raw->system.fraction};
    memcpy((char *)usage + offsetof(struct rusage, ru_maxrss), raw->counts, sizeof(raw->counts));
}

int _getrusage(int who, struct rusage *usage)
{
    struct linux_rusage raw;

    if (SYSCALL(getrusage, who, &raw) < 0)
        return -1;
    usage_from_linux(usage, &raw);
    return 0;
}
PUBLISH(getrusage);

pid_t _wait4(pid_t pid, int *status, int options, struct rusage *usage)
{
    struct linux_rusage raw;
    pid_t child = SYSCALL(wait4, pid, status, options, usage ? &raw : NULL);

    if (child > 0 && usage)
        usage_from_linux(usage, &raw);
    return child;
}
PUBLISH(wait4);

PUBLIC pid_t wait3(int *status, int options, struct rusage *usage)
{
    return _wait4(-1, status, options, usage);
}

pid_t _waitpid(pid_t pid, int *status, int options)
{
    return _wait4(pid, status, options, NULL);
}
PUBLISH(waitpid);

pid_t _wait(int *status)
{
    return _waitpid(-1, status, 0);
}
PUBLISH(wait);

PUBLIC int reboot(int command)
{
    const unsigned magic1 = 0xfee1dead, magic2 = 0x28121969;

    return SYSCALL(reboot, magic1, magic2, command);
}
