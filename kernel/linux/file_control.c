/* Small requests about open files: ioctl beyond TCGETS, advice, fchdir, syncfs, and closing many at
 * once.
 */
#include "kernel/fs/file.h"
#include "kernel/fs/pipe.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/terminal.h"
#include "kernel/proc/process.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_fadvise64 = 250,
    SYS_fadvise64_64 = 272,
    SYS_syncfs = 344,
    SYS_close_range = 436,
};

#define FIONREAD 0x541b
#define FIONBIO  0x5421
#define FIONCLEX 0x5450
#define FIOCLEX  0x5451

#define LAST_ADVICE         5
#define CLOSE_RANGE_UNSHARE 2 /* no table of descriptors is shared */
#define CLOSE_RANGE_CLOEXEC 4

static int count_unread(const struct file *file, vaddr_t address)
{
    int32_t count;

    if (file->kind == FILE_PIPE)
        count = (int32_t)(file->pipe->bytes_written - file->pipe->bytes_read);
    else if (file->kind == FILE_INODE && inode_has_pages(file->inode))
        count = (int32_t)(file->inode->object.size - file->position);
    else
        return -ENOTTY;
    return copy_to_user(address, &count, sizeof(count));
}

int file_control(uint32_t descriptor, uint32_t request, uint32_t argument)
{
    struct file *file = descriptor_file(descriptor);
    int32_t on;

    switch (request) {
    case FIOCLEX:
    case FIONCLEX:
        current->files->close_on_exec[descriptor] = request == FIOCLEX;
        return 0;
    case FIONBIO:
        if (copy_from_user(&on, argument, sizeof(on)))
            return -EFAULT;
        file->flags = on ? file->flags | O_NONBLOCK : file->flags & ~O_NONBLOCK;
        return 0;
    case FIONREAD:
        return count_unread(file, argument);
    default:
        return file->kind != FILE_INODE && file->stream->terminal
                   ? terminal_control(request, argument)
                   : -ENOTTY;
    }
}

/* POSIX leaves it to the kernel what to make of the advice, and this one watches the accesses. */
static int advise(uint32_t descriptor, bool negative_length, uint32_t advice)
{
    const struct file *file = descriptor_file(descriptor);

    if (!file || (file->flags & O_PATH))
        return -EBADF;
    if (file->kind != FILE_INODE)
        return -ESPIPE;
    return negative_length || advice > LAST_ADVICE ? -EINVAL : 0;
}

SYSCALL(fadvise64)
{
    return advise(arg[0], false, arg[4]);
}

SYSCALL(fadvise64_64)
{
    return advise(arg[0], join_halves(arg[3], arg[4]) < 0, arg[5]);
}

SYSCALL(fchdir)
{
    const struct file *file = descriptor_file(arg[0]);
    struct inode *old = current->files->directory;

    if (!file)
        return -EBADF;
    if (file->kind != FILE_INODE || !ext2_is_directory(&file->inode->ext2))
        return -ENOTDIR;
    current->files->directory = inode_get(file->inode);
    inode_put(old);
    return 0;
}

SYSCALL(syncfs)
{
    const struct file *file = descriptor_file(arg[0]);

    if (!file || (file->flags & O_PATH))
        return -EBADF;
    if (file->kind != FILE_INODE || file->inode->tree)
        return 0;

    int data_error = inodes_write_back() ? -EIO : 0;

    return ext2_sync() ?: data_error;
}

SYSCALL(close_range)
{
    if (arg[0] > arg[1] || (arg[2] & ~(CLOSE_RANGE_UNSHARE | CLOSE_RANGE_CLOEXEC)))
        return -EINVAL;
    for (uint32_t descriptor = arg[0]; descriptor <= MIN(arg[1], MAX_DESCRIPTORS - 1);
         descriptor++) {
        if (arg[2] & CLOSE_RANGE_CLOEXEC)
            current->files->close_on_exec[descriptor] = true;
        else if (descriptor_file(descriptor))
            descriptor_close(current->files, descriptor);
    }
    return 0;
}
