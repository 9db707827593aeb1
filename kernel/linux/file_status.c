/* More calls on attributes: statx, statfs, chown and utimensat. */
#include "kernel/clock.h"
#include "kernel/fs/attributes.h"
#include "kernel/fs/ext2/internal.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/shared_memory.h"
#include "kernel/linux/trees.h"
#include "mm/calls/usercopy.h"

enum {
    SYS_lchown32 = 198,
    SYS_fchown32 = 207,
    SYS_chown32 = 212,
    SYS_statfs64 = 268,
    SYS_fstatfs64 = 269,
    SYS_fchownat = 298,
    SYS_statx = 383,
};

#define AT_STATX_SYNC_TYPE 0x6000 /* for file systems on a network */
#define STATX_BASIC_STATS  0x7ff
#define STATX_RESERVED     0x80000000

#define TMPFS_MAGIC 0x01021994
#define PROC_MAGIC  0x9fa0
#define PIPE_MAGIC  0x50495045

#define ST_VALID   0x020
#define ST_NOATIME 0x400

/* In place of a time's nanoseconds. */
#define UTIME_NOW  0x3fffffff
#define UTIME_OMIT 0x3ffffffe

#define UNCHANGED UINT32_MAX /* as a user or a group */

struct statx_time {
    int64_t seconds;
    uint32_t nanoseconds, unused;
};

struct statx {
    uint32_t mask, block_size;
    uint64_t attributes;
    uint32_t links, user, group;
    uint16_t mode, padding;
    uint64_t inode, size, sectors, known_attributes;
    struct statx_time access_time, birth_time, change_time, modify_time;
    uint32_t special_major, special_minor, major, minor;
    uint64_t unused[14];
};

struct statfs64 {
    uint32_t type, block_size;
    uint64_t blocks, free_blocks, available_blocks, inodes, free_inodes;
    uint32_t id[2];
    uint32_t name_length, fragment_size, flags, unused[4];
};

_Static_assert(sizeof(struct statx) == 256 && sizeof(struct statfs64) == 84, "Linux's layouts");

SYSCALL(statx)
{
    struct stat64 status;

    if ((arg[2] & AT_STATX_SYNC_TYPE) == AT_STATX_SYNC_TYPE || (arg[3] & STATX_RESERVED))
        return -EINVAL;

    int error =
        attributes_at(arg[0], arg[1], arg[2] & ~(AT_STATX_SYNC_TYPE | AT_NO_AUTOMOUNT), &status);

    if (error)
        return error;

    struct statx result = {
        .mask = STATX_BASIC_STATS,
        .block_size = status.block_size,
        .links = status.links,
        .user = status.user,
        .group = status.group,
        .mode = status.mode,
        .inode = status.inode,
        .size = status.size,
        .sectors = status.sectors,
        .access_time.seconds = (int32_t)status.access_time.seconds,
        .change_time.seconds = (int32_t)status.change_time.seconds,
        .modify_time.seconds = (int32_t)status.modify_time.seconds,
        .special_major = status.special_device >> 8,
        .special_minor = status.special_device & 0xff,
        .major = status.device >> 8,
        .minor = status.device & 0xff,
    };

    return copy_to_user(arg[4], &result, sizeof(result));
}

/* May sleep. */
static int describe_file_system(uint32_t device, uint32_t size, vaddr_t address)
{
    struct statfs64 result = {
        .type = device == DEVICE_PROC ? PROC_MAGIC
                : device              ? TMPFS_MAGIC
                                      : PIPE_MAGIC,
        .block_size = PAGE_SIZE,
        .fragment_size = PAGE_SIZE,
        .id = {device},
        .name_length = EXT2_NAME_MAX,
        .flags = ST_VALID | ST_NOATIME,
    };

    if (size != sizeof(result))
        return -EINVAL;
    if (device == DEVICE_DISK) {
        if (order_any_freed())
            ext2_sync(); /* only then does it count as free */
        result.type = EXT2_MAGIC;
        result.blocks = volume.super->blocks;
        result.free_blocks = volume.super->free_blocks;
        result.inodes = volume.super->inodes;
        result.free_inodes = volume.super->free_inodes;
    } else if (device == DEVICE_SHM) {
        struct shared_memory_room room = shared_memory_room();

        result.blocks = room.pages;
        result.free_blocks = room.free_pages;
        result.inodes = room.names;
        result.free_inodes = room.free_names;
    }
    result.available_blocks = result.free_blocks;
    return copy_to_user(address, &result, sizeof(result));
}

SYSCALL(statfs64)
{
    struct stat64 status;

    return attributes_at(AT_FDCWD, arg[0], 0, &status)
               ?: describe_file_system(status.device, arg[1], arg[2]);
}

SYSCALL(fstatfs64)
{
    const struct file *file = descriptor_file(arg[0]);

    return file ? describe_file_system(attributes_of_file(file).device, arg[1], arg[2]) : -EBADF;
}

static struct ext2_changes new_owner(uint32_t user, uint32_t group)
{
    return (struct ext2_changes){.set_user = user != UNCHANGED,
                                 .set_group = group != UNCHANGED,
                                 .user = user,
                                 .group = group};
}

SYSCALL(fchownat)
{
    return attributes_change_at(arg[0], arg[1], arg[4], new_owner(arg[2], arg[3]));
}

SYSCALL(chown32)
{
    return attributes_change_at(AT_FDCWD, arg[0], 0, new_owner(arg[1], arg[2]));
}

SYSCALL(lchown32)
{
    return attributes_change_at(AT_FDCWD, arg[0], AT_SYMLINK_NOFOLLOW, new_owner(arg[1], arg[2]));
}

SYSCALL(fchown32)
{
    return attributes_change(arg[0], new_owner(arg[1], arg[2]));
}

/* `times` has the access time, and then that of the last modification. */
static struct ext2_changes new_times(const struct stat_time times[2])
{
    return (struct ext2_changes){
        .set_access_time = times[0].nanoseconds != UTIME_OMIT,
        .set_modify_time = times[1].nanoseconds != UTIME_OMIT,
        .access_time = times[0].nanoseconds == UTIME_NOW ? clock_unix_seconds() : times[0].seconds,
        .modify_time = times[1].nanoseconds == UTIME_NOW ? clock_unix_seconds() : times[1].seconds,
    };
}

/* With no path, the file is the descriptor's. */
SYSCALL(utimensat)
{
    struct stat_time times[2] = {{0, UTIME_NOW}, {0, UTIME_NOW}};

    if (arg[2] && copy_from_user(times, arg[2], sizeof(times)))
        return -EFAULT;
    for (const struct stat_time *time = times; time < times + 2; time++)
        if (time->nanoseconds >= NS_PER_SECOND && time->nanoseconds != UTIME_NOW &&
            time->nanoseconds != UTIME_OMIT)
            return -EINVAL;
    if (!arg[1] && arg[0] != AT_FDCWD)
        return arg[3] ? -EINVAL : attributes_change(arg[0], new_times(times));
    return attributes_change_at(arg[0], arg[1], arg[3], new_times(times));
}
