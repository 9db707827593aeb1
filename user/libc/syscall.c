/* The one way into the kernel, and the translation of its error numbers. */
#include "user/libc/port.h"

#include <stdarg.h>
#include <unistd.h>

/* Linux returns an error as a value from -4095 to -1. */
enum {
    LINUX_MAX_ERROR = 4095
};

/* Up to ERANGE the numberings agree. Above it, this is indexed by Linux's, where 80 is ELIBBAD. */
static const unsigned char newlib_errors[] = {
    [35] = EDEADLK,     [36] = ENAMETOOLONG, [37] = ENOLCK,     [38] = ENOSYS,   [39] = ENOTEMPTY,
    [40] = ELOOP,       [42] = ENOMSG,       [43] = EIDRM,      [61] = ENODATA,  [62] = ETIME,
    [75] = EOVERFLOW,   [80] = ENOEXEC,      [84] = EILSEQ,     [88] = ENOTSOCK, [95] = ENOTSUP,
    [104] = ECONNRESET, [107] = ENOTCONN,    [110] = ETIMEDOUT, [116] = ESTALE,  [122] = EDQUOT,
    [125] = ECANCELED,
};

static int error_from_linux(unsigned error)
{
    if (error <= ERANGE)
        return error;
    if (error < COUNT_OF(newlib_errors) && newlib_errors[error])
        return newlib_errors[error];
    return EIO;
}

/* The sixth argument travels in ebp, which therefore cannot be the frame pointer. */
__attribute__((noinline, optimize("O2", "omit-frame-pointer"))) long
_syscall(long number, long a, long b, long c, long d, long e, long f)
{
    register long ebp __asm__("ebp") = f;
    long result;

    __asm__ volatile("int $0x80"
                     : "=a"(result)
                     : "0"(number), "b"(a), "c"(b), "d"(c), "S"(d), "D"(e), "r"(ebp)
                     : "memory");
    if (result < 0 && result >= -LINUX_MAX_ERROR)
        return fail(error_from_linux(-result));
    return result;
}

/* Arguments that the caller left out are whatever lies on its stack; the kernel ignores them. */
PUBLIC long syscall(long number, ...)
{
    long words[6];
    va_list arguments;

    va_start(arguments, number);
    for (size_t i = 0; i < COUNT_OF(words); i++)
        words[i] = va_arg(arguments, long);
    va_end(arguments);
    return _syscall(number, words[0], words[1], words[2], words[3], words[4], words[5]);
}
