/* newlib's <sys/wait.h>, and the forms that report what the child used. */
#pragma once

#include_next <sys/wait.h>

#define WCOREDUMP(status) ((status)&0x80)

struct rusage;

pid_t wait3(int *, int, struct rusage *);
pid_t wait4(pid_t, int *, int, struct rusage *);
