/* A call on files whose arguments are nearly always well formed, and that never waits for long. */
#pragma once

#include <sys/syscall.h>
#include <unistd.h>

#include "tests/support/seeded.h"

enum {
    FILE_CALL_select = 142,
    FILE_CALL_flock = 143,
    FILE_CALL_statfs64 = 268,
    FILE_CALL_fchownat = 298,
    FILE_CALL_getrandom = 355,
    FILE_CALL_statx = 383,
};

#define FIRST_RANDOM_DESCRIPTOR 3

/* The same few serve as names and as the targets of links. */
static inline const char *random_path(void)
{
    static const char *const choices[] = {
        "a",
        "a",
        "b",
        "b",
        "c",
        "a/b",
        "b/a",
        "a/b/c",
        "a/",
        "b/.",
        "",
        "././././././././././././././././././././././././././././././././a",
        "/dev/shm/a",
        "/dev/shm/b",
        "/dev/shm/a",
        "/dev/shm",
        "/dev/zero",
        "/dev/urandom",
        "/dev/fd/3",
        "/dev/fd/4",
        "/proc/self/fd/5/a",
        "/proc/self/fd",
    };

    return RANDOM_CHOICE(choices);
}

static inline long random_descriptor(void)
{
    return FIRST_RANDOM_DESCRIPTOR + random_below(6);
}

static inline long random_directory(void)
{
    return random_below(4) ? -100 : random_descriptor(); /* Linux's AT_FDCWD */
}

/* Keep the descriptors few, so that the calls meet each other's. */
static inline long settle_descriptor(long fd)
{
    long place = random_descriptor();

    if (fd < 0 || fd == place)
        return fd;
    syscall(SYS_dup3, fd, place, 0);
    return close(fd);
}

static inline long random_record_lock(long fd)
{
    static const long commands[] = {12, 13, 13, 36, 37}; /* to test and to set, in both kinds */
    struct {
        short type, whence;
        int64_t start, length;
        int pid;
    } lock = {random_below(3), random_below(3), random_below(20), (int)random_below(12) - 2, 0};

    return syscall(SYS_fcntl64, fd, RANDOM_CHOICE(commands), &lock);
}

/* `buffer` has four pages, and its bytes do not matter. */
static inline long random_file_call(char *buffer)
{
    /* To read, write, create, truncate, not follow, want a directory, and want only the path. */
    static const long modes[] = {0, 2, 0102, 0102, 0102, 01102, 0400002, 0200000, 010400000};
    static const long flags[] = {0, 0, 0, 0x100, 0x200, 0x400, 0x1000};
    long at = random_directory(), other_at = random_directory(), fd = random_descriptor();
    long flag = RANDOM_CHOICE(flags), offset = random_below(40 * 4096), set = 1 << fd;
    const char *path = random_path(), *other = random_path();
    int ends[2];

    switch (random_below(26)) {
    case 0 ... 3:
        return settle_descriptor(syscall(SYS_openat, at, path, RANDOM_CHOICE(modes) | 04000, 0644));
    case 4:
        return syscall(SYS_mkdirat, at, path, 0755);
    case 5:
        return syscall(SYS_symlinkat, other, at, path);
    case 6 ... 7:
        return syscall(SYS_unlinkat, at, path, random_below(2) * 0x200);
    case 8:
        return syscall(SYS_linkat, at, path, other_at, other, flag);
    case 9:
        return syscall(SYS_renameat2, at, path, other_at, other, random_below(2));
    case 10:
        return syscall(SYS_readlinkat, at, path, buffer, random_below(100));
    case 11:
        return syscall(FILE_CALL_statx, at, path, flag, 0, buffer);
    case 12:
        return syscall(SYS_utimensat, at, path, NULL, flag);
    case 13:
        return syscall(FILE_CALL_fchownat, at, path, 1, 2, flag);
    case 14:
        return syscall(FILE_CALL_statfs64, path, 84, buffer);
    case 15:
        return settle_descriptor(syscall(SYS_memfd_create, path, 0));
    case 16:
        return syscall(SYS_pipe2, ends, 04000)
                   ?: dup2(ends[random_below(2)], fd) + close(ends[0]) + close(ends[1]);
    case 17:
        return syscall(SYS_pwrite64, fd, buffer, random_below(4 * 4096), offset, 0);
    case 18:
        return syscall(SYS_pread64, fd, buffer, random_below(4 * 4096), offset, 0);
    case 19:
        return syscall(SYS_ftruncate, fd, offset);
    case 20:
        return syscall(SYS_getdents64, fd, buffer, 200);
    case 21:
        return random_record_lock(fd);
    case 22:
        return syscall(FILE_CALL_flock, fd, 4 | 1 << random_below(4));
    case 23:
        return syscall(SYS_poll, (long[]){fd, 5, at, 1}, 2, 0);
    case 24:
        return syscall(FILE_CALL_select, 32, &set, NULL, NULL, (long[]){0, 0});
    default:
        return syscall(FILE_CALL_getrandom, buffer + 1, random_below(4096), 0);
    }
}
