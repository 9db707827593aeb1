/*
 * Open files, and the descriptors that name them. dup and fork make descriptors share a file, which
 * is freed with the last of them, and until then keeps its inode or its end of a pipe.
 * Only closing sleeps. No lock guards a file, so its position may move during any sleep.
 */
#pragma once

#include "kernel/fs/fs.h"
#include "kernel/fs/tree.h"

enum file_kind {
    FILE_INODE,  /* on the disk or in a tree */
    FILE_STREAM, /* such as the console or /dev/zero */
    FILE_PIPE,   /* either end: a stream too, but pipe.h reads, writes and closes it */
};

struct file {
    enum file_kind kind;
    uint32_t references;
    uint32_t flags;    /* those of open that outlast the call */
    uint32_t position; /* in an inode */
    union {
        struct inode *inode;
        const struct stream *stream; /* of a pipe too, which starts with one */
        struct pipe *pipe;
    };
};

/* Only its own process changes this, so a descriptor stays open throughout a call that uses it. */
struct files {
    struct file *open[MAX_DESCRIPTORS];
    bool close_on_exec[MAX_DESCRIPTORS];
    struct inode *directory;
    uint16_t umask;
};

static inline bool file_readable(const struct file *file)
{
    return (file->flags & (O_ACCMODE | O_PATH)) == O_RDONLY || (file->flags & O_ACCMODE) == O_RDWR;
}

static inline bool file_writable(const struct file *file)
{
    return (file->flags & O_ACCMODE) == O_WRONLY || (file->flags & O_ACCMODE) == O_RDWR;
}

/* There is one terminal, whether on the console or at the tool. */
extern struct termios terminal_settings;

/* What a descriptor of the current process names, or NULL. */
struct file *descriptor_file(uint32_t descriptor);

/*
 * Give the lowest free descriptor a new file: a FILE_STREAM with no stream, which the caller fills
 * in or closes. Returns the descriptor, -EMFILE or -ENOMEM.
 */
int descriptor_create(struct files *files, uint32_t flags);

/* The descriptor must be open. May sleep. */
void descriptor_close(struct files *files, uint32_t descriptor);

/* The device with this path, or NULL. */
const struct stream *device_find(const char *path);

/* The rest are NULL without kernel/linux/. fcntl's other commands, and ioctl's: both may sleep. */
WEAK int file_locks_command(struct file *file, uint32_t command, vaddr_t address);
WEAK int file_control(uint32_t descriptor, uint32_t request, uint32_t argument);

/* A descriptor of the file is being closed. Does not sleep. */
WEAK void file_locks_release(const struct file *file, const struct files *files);
