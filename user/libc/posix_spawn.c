/* posix_spawn. */
#include "user/libc/posix_library.h"

#include <sched.h>
#include <unistd.h>

int sched_setparam(pid_t, const struct sched_param *);
int sched_setscheduler(pid_t, int, const struct sched_param *);

#define HAVE_CHDIR
#define HAVE_FCHDIR
#define HAVE_FCNTL
#include <../src/libc/posix/posix_spawn.c>
