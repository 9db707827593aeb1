/*
 * What the rest of the kernel asks of the file system. A descriptor names an open file (file.h),
 * which is a stream or an inode (inode.h). An inode's data is in the page cache, as an object, and
 * ext2/ is that object's store. Call the functions that may sleep with no lock held.
 */
#pragma once

#include "kernel/lib/address.h"
#include "mm/calls/files.h"

struct object;

#define MAX_DESCRIPTORS 256 /* in one process */

/* A process's descriptors, working directory and umask. */
struct files;

/* Mount the file disk. On failure, log the cause and return -errno. Sleeps. */
int fs_mount(void);

/* With no process left: write everything back, empty the caches and free all memory. Sleeps. */
void fs_unmount(void);

/* No descriptors, in "/". NULL when out of memory. */
struct files *files_create(void);

/* A copy for fork, or NULL when out of memory. Does not sleep. */
struct files *files_duplicate(const struct files *files);

/* Both may sleep. */
void files_close_on_exec(struct files *files);
void files_destroy(struct files *files);

/* A file with no inode and no position: the console, a pipe, /dev/zero. */
struct stream {
    /* Both get kernel memory, return the bytes moved or -errno, may sleep, and may be NULL. */
    int (*read)(void *buffer, uint32_t size);
    int (*write)(const void *buffer, uint32_t size);
    bool (*has_input)(void); /* whether `read` would not wait */
    bool terminal;
    uint16_t device; /* major << 8 | minor if it is one: it never waits, and ignores seeks */
};

/* A pipe or a stream may have become ready. NULL without kernel/linux/. Does not sleep. */
WEAK void poll_wake(void);

/* Open `stream`, which is not copied, as the lowest free descriptor. Returns that or -errno. */
int files_open_stream(struct files *files, const struct stream *stream);

/*
 * Find a program, and take a reference to its object. Returns 0, a path's errors, -EACCES unless it
 * is an executable regular file, or -ETXTBSY while it is open for writing. May sleep.
 */
int fs_open_program(const char *path, struct object **object);
