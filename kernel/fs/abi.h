/* The flags and structures of Linux's file calls on i386. */
#pragma once

#include "kernel/lib/address.h"

#define PATH_MAX 4096 /* with the NUL */
#define IOV_MAX  1024

#define O_RDONLY    00
#define O_WRONLY    01
#define O_RDWR      02
#define O_ACCMODE   03
#define O_CREAT     0100
#define O_EXCL      0200
#define O_TRUNC     01000
#define O_APPEND    02000
#define O_NONBLOCK  04000
#define O_DSYNC     010000 /* O_SYNC includes this bit */
#define O_SYNC      04010000
#define O_DIRECT    040000
#define O_LARGEFILE 0100000
#define O_DIRECTORY 0200000
#define O_NOFOLLOW  0400000
#define O_NOATIME   01000000
#define O_CLOEXEC   02000000
#define O_PATH      010000000

#define AT_FDCWD            ((uint32_t)-100)
#define AT_SYMLINK_NOFOLLOW 0x100
#define AT_REMOVEDIR        0x200
#define AT_EACCESS          0x200
#define AT_SYMLINK_FOLLOW   0x400
#define AT_NO_AUTOMOUNT     0x800
#define AT_EMPTY_PATH       0x1000
#define RENAME_NOREPLACE    1

#define F_DUPFD         0
#define F_GETFD         1
#define F_SETFD         2
#define F_GETFL         3
#define F_SETFL         4
#define F_DUPFD_CLOEXEC 1030
#define FD_CLOEXEC      1

#define SEEK_SET 0
#define SEEK_CUR 1
#define SEEK_END 2

#define X_OK 1
#define W_OK 2
#define R_OK 4

#define TCGETS 0x5401
#define ISIG   01
#define ICANON 02
#define ECHO   010

struct termios {
    uint32_t input_flags, output_flags, control_flags, local_flags;
    uint8_t discipline, special_characters[19];
};

struct iovec {
    vaddr_t base;
    uint32_t size;
};

struct utimbuf {
    uint32_t access_time, modify_time;
};

struct stat_time {
    uint32_t seconds, nanoseconds;
};

struct PACKED stat64 {
    uint64_t device;
    uint32_t padding;
    uint32_t short_inode, mode, links, user, group;
    uint64_t special_device;
    uint32_t more_padding;
    uint64_t size;
    uint32_t block_size;
    uint64_t sectors;
    struct stat_time access_time, modify_time, change_time;
    uint64_t inode;
};

/* A record ends after its name's NUL, at a multiple of 8 bytes. */
struct PACKED dirent64 {
    uint64_t inode;
    uint64_t next_position;
    uint16_t length;
    uint8_t type;
    char name[261];
};

/* A 64-bit argument takes two registers. */
static inline int64_t join_halves(uint32_t low, uint32_t high)
{
    return (int64_t)((uint64_t)high << 32 | low);
}
