/*
 * Pipes. The buffers passed here are the kernel's, so no copy sleeps, and no lock is needed.
 * A wait gives -EINTR at a signal, and -EAGAIN instead if it is not allowed.
 */
#pragma once

#include "kernel/fs/fs.h"
#include "kernel/proc/current.h"

struct file;

#define PIPE_PAGES 16

/* A ring of bytes. Both counts only grow, and wrap round; their difference is what it holds. */
struct pipe {
    struct stream stream; /* all zeros: not a terminal */
    uint32_t bytes_read;
    uint32_t bytes_written;
    uint8_t *pages[PIPE_PAGES]; /* allocated when first written, and freed when it is empty */
    uint32_t readers, writers;  /* open files */
    struct wait_queue changed;
};

/* Wait until there are bytes, or no writer. Returns 0 or -errno. */
int pipe_await_data(struct pipe *pipe, bool may_wait);

/* Copy up to `size` of the oldest bytes, and return how many. They stay until pipe_consume. */
int pipe_peek(struct pipe *pipe, void *buffer, uint32_t size);
void pipe_consume(struct pipe *pipe, uint32_t size);

/*
 * Wait for room, and add all of `size` bytes, at most a page, or none. Returns `size` or -errno:
 * -ENOMEM if it gets no page, and -EPIPE, with a SIGPIPE, if there is no reader.
 */
int pipe_write(struct pipe *pipe, const void *buffer, uint32_t size, bool may_wait);

/* Make a new file an end of the pipe. Closing the last such file frees the pipe. */
void pipe_open(struct pipe *pipe, struct file *file);
void pipe_close(const struct file *file);
