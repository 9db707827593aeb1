/* For LD_PRELOAD: flock as a client of NFS has it, a lock on all the bytes of the file. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <sys/file.h>

int flock(int fd, int operation)
{
    struct flock lock = {.l_type = F_UNLCK};

    if (operation & (LOCK_EX | LOCK_SH))
        lock.l_type = operation & LOCK_EX ? F_WRLCK : F_RDLCK;
    return fcntl(fd, operation & LOCK_NB ? F_OFD_SETLK : F_OFD_SETLKW, &lock);
}
