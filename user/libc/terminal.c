/* Terminals. Of the settings, only ICANON and ECHO can be changed. */
#include "user/libc/port.h"

#include <stdarg.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

PUBLIC int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;

    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    return SYSCALL(ioctl, fd, request, argument);
}

int _tcgetattr(int fd, struct termios *settings)
{
    return SYSCALL(ioctl, fd, TCGETS, settings);
}
PUBLISH(tcgetattr);

PUBLIC int tcsetattr(int fd, int when, const struct termios *settings)
{
    if (when < TCSANOW || when > TCSAFLUSH)
        return fail(EINVAL);
    return SYSCALL(ioctl, fd, TCSETS + when, settings);
}

int _isatty(int fd)
{
    struct termios settings;

    return _tcgetattr(fd, &settings) == 0;
}
PUBLISH(isatty);
