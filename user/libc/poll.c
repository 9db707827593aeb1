/* Waiting for descriptors. */
#include "user/libc/port.h"

#include <limits.h>
#include <poll.h>
#include <sys/select.h>

enum {
    SYS_newselect = 142
};

PUBLIC int poll(struct pollfd *watched, nfds_t count, int milliseconds)
{
    return SYSCALL(poll, watched, count, milliseconds);
}

/* `timeout` is left as it was. */
PUBLIC int select(int count, fd_set *reading, fd_set *writing, fd_set *failing,
                  struct timeval *timeout)
{
    struct linux_time time = {0};

    if (timeout && timeout->tv_sec < 0)
        return fail(EINVAL);
    if (timeout)
        time = (struct linux_time){timeout->tv_sec > LONG_MAX ? LONG_MAX : timeout->tv_sec,
                                   timeout->tv_usec};
    return SYSCALL(newselect, count, reading, writing, failing, timeout ? &time : NULL);
}
