/*
 * Sockets, special files, extended attributes and preallocation. Each fails as it does on a Linux
 * whose kernel or file system lacks it, which programs know how to take.
 */
#include "kernel/fs/file.h"
#include "kernel/lib/syscall.h"
#include "mm/calls/usercopy.h"

/* socketcall's first argument. The others all start with a descriptor. */
#define CALL_SOCKET     1
#define CALL_SOCKETPAIR 8
#define CALL_LAST       20

static int not_a_socket(uint32_t descriptor)
{
    return descriptor_file(descriptor) ? -ENOTSOCK : -EBADF;
}

enum {
    SYS_socketcall = 102
};

SYSCALL(socketcall)
{
    uint32_t descriptor;

    if (arg[0] < CALL_SOCKET || arg[0] > CALL_LAST)
        return -EINVAL;
    if (copy_from_user(&descriptor, arg[1], sizeof(descriptor)))
        return -EFAULT;
    return arg[0] == CALL_SOCKET || arg[0] == CALL_SOCKETPAIR ? -EAFNOSUPPORT
                                                              : not_a_socket(descriptor);
}

#define REFUSE(name, number, result)                                                               \
    enum {                                                                                         \
        SYS_##name = (number)                                                                      \
    };                                                                                             \
    SYSCALL(name)                                                                                  \
    {                                                                                              \
        return (result);                                                                           \
    }                                                                                              \
    _Static_assert((number) > 0, "this takes the semicolon")

REFUSE(socket, 359, -EAFNOSUPPORT);
REFUSE(socketpair, 360, -EAFNOSUPPORT);
REFUSE(bind, 361, not_a_socket(arg[0]));
REFUSE(connect, 362, not_a_socket(arg[0]));
REFUSE(listen, 363, not_a_socket(arg[0]));
REFUSE(accept4, 364, not_a_socket(arg[0]));
REFUSE(getsockopt, 365, not_a_socket(arg[0]));
REFUSE(setsockopt, 366, not_a_socket(arg[0]));
REFUSE(getsockname, 367, not_a_socket(arg[0]));
REFUSE(getpeername, 368, not_a_socket(arg[0]));
REFUSE(sendto, 369, not_a_socket(arg[0]));
REFUSE(sendmsg, 370, not_a_socket(arg[0]));
REFUSE(recvfrom, 371, not_a_socket(arg[0]));
REFUSE(recvmsg, 372, not_a_socket(arg[0]));
REFUSE(shutdown, 373, not_a_socket(arg[0]));

REFUSE(mknod, 14, -EPERM);
REFUSE(mknodat, 297, -EPERM);

REFUSE(setxattr, 226, -EOPNOTSUPP);
REFUSE(lsetxattr, 227, -EOPNOTSUPP);
REFUSE(fsetxattr, 228, -EOPNOTSUPP);
REFUSE(getxattr, 229, -EOPNOTSUPP);
REFUSE(lgetxattr, 230, -EOPNOTSUPP);
REFUSE(fgetxattr, 231, -EOPNOTSUPP);
REFUSE(listxattr, 232, -EOPNOTSUPP);
REFUSE(llistxattr, 233, -EOPNOTSUPP);
REFUSE(flistxattr, 234, -EOPNOTSUPP);
REFUSE(removexattr, 235, -EOPNOTSUPP);
REFUSE(lremovexattr, 236, -EOPNOTSUPP);
REFUSE(fremovexattr, 237, -EOPNOTSUPP);

/* glibc's posix_fallocate then writes to each block. */
REFUSE(fallocate, 324, descriptor_file(arg[0]) ? -EOPNOTSUPP : -EBADF);
