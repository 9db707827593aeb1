/* Who is running, and where. Faultline has one user, root. */
#include "user/libc/port.h"

#include <unistd.h>

PUBLIC uid_t getuid(void)
{
    return SYSCALL(getuid32);
}

PUBLIC uid_t geteuid(void)
{
    return SYSCALL(geteuid32);
}

PUBLIC gid_t getgid(void)
{
    return SYSCALL(getgid32);
}

PUBLIC gid_t getegid(void)
{
    return SYSCALL(getegid32);
}
