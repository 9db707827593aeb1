/* Waiting for descriptors. With none to watch it is a sleep, which needs no kernel/linux/. */
#include "user/libc/port.h"

#include <limits.h>
#include <poll.h>
#include <sys/select.h>
#include <time.h>

enum {
    SYS_newselect = 142
};

PUBLIC int poll(struct pollfd *watched, nfds_t count, int milliseconds)
{
    if (count == 0 && milliseconds >= 0)
        return _nanosleep(&(struct timespec){milliseconds / 1000, milliseconds % 1000 * 1000000},
                          NULL);
    return SYSCALL(poll, watched, count, milliseconds);
}

/* `timeout` is left as it was. */
PUBLIC int select(int count, fd_set *reading, fd_set *writing, fd_set *failing,
                  struct timeval *timeout)
{
    struct linux_time time = {0};

    if (timeout && timeout->tv_sec < 0)
        return fail(EINVAL);
    if (timeout && count == 0 && timeout->tv_usec < 1000000)
        return _nanosleep(&(struct timespec){timeout->tv_sec, timeout->tv_usec * 1000}, NULL);
    if (timeout)
        time = (struct linux_time){timeout->tv_sec > LONG_MAX ? LONG_MAX : timeout->tv_sec,
                                   timeout->tv_usec};
    return SYSCALL(newselect, count, reading, writing, failing, timeout ? &time : NULL);
}
