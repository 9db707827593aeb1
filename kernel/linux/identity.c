/* What a program may ask about the machine and itself: one processor, one user, one priority. */
#include "kernel/linux/identity.h"

#include "kernel/lib/format.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_getpriority = 96,
    SYS_setpriority = 97,
    SYS_uname = 122,
    SYS_prctl = 172,
    SYS_setreuid32 = 203,
    SYS_setregid32 = 204,
    SYS_getgroups32 = 205,
    SYS_setresuid32 = 208,
    SYS_getresuid32 = 209,
    SYS_setresgid32 = 210,
    SYS_getresgid32 = 211,
    SYS_setuid32 = 213,
    SYS_setgid32 = 214,
    SYS_sched_getaffinity = 242,
};

#define PR_SET_NAME    15
#define PR_GET_NAME    16
#define NAME_SIZE      16
#define PRIO_PROCESS   0
#define USUAL_PRIORITY 20 /* a nice value of 0 */
#define SAME_ID        UINT32_MAX

static bool names_a_process(uint32_t pid)
{
    return pid == 0 || process_find((int)pid);
}

SYSCALL(uname)
{
    static const char names[6][65] = {"Linux",     "faultline", SYSTEM_RELEASE,
                                      "Faultline", "i686",      "(none)"};

    return copy_to_user(arg[0], names, sizeof(names));
}

SYSCALL(prctl)
{
    char name[NAME_SIZE] = {0};

    if (arg[0] == PR_GET_NAME) {
        format(name, sizeof(name), "%s", current->name);
        return copy_to_user(arg[1], name, sizeof(name));
    }
    if (arg[0] != PR_SET_NAME)
        return -EINVAL;
    if (copy_string_from_user(name, arg[1], sizeof(name) - 1) == -EFAULT)
        return -EFAULT;
    format(current->name, sizeof(current->name), "%s", name);
    return 0;
}

SYSCALL(sched_getaffinity)
{
    uint32_t processors = 1;

    if (arg[1] == 0 || arg[1] % sizeof(processors) != 0)
        return -EINVAL;
    if (!names_a_process(arg[0]))
        return -ESRCH;
    return copy_to_user(arg[2], &processors, sizeof(processors)) ?: (int)sizeof(processors);
}

SYSCALL(getpriority)
{
    if (arg[0] != PRIO_PROCESS)
        return -EINVAL;
    return names_a_process(arg[1]) ? USUAL_PRIORITY : -ESRCH;
}

/* `nice` warns of this error, and runs its command all the same. */
SYSCALL(setpriority)
{
    int error = MIN(sys_getpriority(arg), 0);

    return error == 0 && arg[2] != 0 ? -EACCES : error;
}

SYSCALL(getgroups32)
{
    return (int)arg[0] < 0 ? -EINVAL : 0;
}

SYSCALL(getresuid32)
{
    uint32_t root = 0;
    int error = 0;

    for (int i = 0; i < 3 && error == 0; i++)
        error = copy_to_user(arg[i], &root, sizeof(root));
    return error;
}

SYSCALL(getresgid32)
{
    return sys_getresuid32(arg);
}

/* As in a Linux namespace that holds root alone, any other id is invalid. */
static int stay_root(const uint32_t ids[], int count)
{
    for (int i = 0; i < count; i++) {
        if (ids[i] != 0 && (ids[i] != SAME_ID || count == 1))
            return -EINVAL;
    }
    return 0;
}

SYSCALL(setuid32)
{
    return stay_root(arg, 1);
}

SYSCALL(setgid32)
{
    return stay_root(arg, 1);
}

SYSCALL(setreuid32)
{
    return stay_root(arg, 2);
}

SYSCALL(setregid32)
{
    return stay_root(arg, 2);
}

SYSCALL(setresuid32)
{
    return stay_root(arg, 3);
}

SYSCALL(setresgid32)
{
    return stay_root(arg, 3);
}
