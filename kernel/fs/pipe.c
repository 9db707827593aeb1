#include "kernel/fs/pipe.h"
#include "kernel/fs/file.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "kernel/proc/signal.h"
#include "mm/alloc/heap.h"
#include "mm/alloc/physical.h"
#include "mm/calls/usercopy.h"
#include "mm/reserve.h"

/* A pipe's pages cannot be evicted, so all pipes together get only a quarter of RAM. */
static uint32_t pages_in_pipes;

static uint32_t bytes_held(const struct pipe *pipe)
{
    return pipe->bytes_written - pipe->bytes_read;
}

static uint8_t **page_at(struct pipe *pipe, uint32_t position)
{
    return &pipe->pages[position / PAGE_SIZE % PIPE_PAGES];
}

static uint8_t *allocate_page(void)
{
    uint8_t *page = pages_in_pipes < physical_total() / 4 ? heap_alloc(PAGE_SIZE) : NULL;

    pages_in_pipes += page != NULL;
    return page;
}

static void free_pages(struct pipe *pipe)
{
    for (int i = 0; i < PIPE_PAGES; i++) {
        pages_in_pipes -= pipe->pages[i] != NULL;
        heap_free(pipe->pages[i]);
        pipe->pages[i] = NULL;
    }
}

static void announce_change(struct pipe *pipe)
{
    wake_all(&pipe->changed);
    if (poll_wake)
        poll_wake();
}

static int await_change(struct pipe *pipe, bool may_wait)
{
    if (!may_wait)
        return -EAGAIN;
    return sleep_interruptible(&pipe->changed, 0);
}

int pipe_await_data(struct pipe *pipe, bool may_wait)
{
    int error = 0;

    while (!error && bytes_held(pipe) == 0 && pipe->writers)
        error = await_change(pipe, may_wait);
    return error;
}

int pipe_peek(struct pipe *pipe, void *buffer, uint32_t size)
{
    size = MIN(size, bytes_held(pipe));
    for (uint32_t done = 0, piece; done < size; done += piece) {
        uint32_t position = pipe->bytes_read + done;

        piece = MIN(size - done, PAGE_SIZE - page_offset(position));
        memcpy((uint8_t *)buffer + done, *page_at(pipe, position) + page_offset(position), piece);
    }
    return (int)size;
}

void pipe_consume(struct pipe *pipe, uint32_t size)
{
    ASSERT(size <= bytes_held(pipe));
    pipe->bytes_read += size;
    if (bytes_held(pipe) == 0)
        free_pages(pipe);
    announce_change(pipe);
}

int pipe_write(struct pipe *pipe, const void *buffer, uint32_t size, bool may_wait)
{
    ASSERT(size <= PAGE_SIZE);
    for (;;) {
        reclaim_for_kernel(0); /* it may sleep too, so it comes before the look at the pipe */
        if (!pipe->readers || bytes_held(pipe) + size <= PIPE_PAGES * PAGE_SIZE)
            break;

        int error = await_change(pipe, may_wait);

        if (error)
            return error;
    }
    if (!pipe->readers) {
        signal_send(current, SIGPIPE);
        return -EPIPE;
    }
    for (uint32_t done = 0, piece; done < size; done += piece) {
        uint32_t position = pipe->bytes_written + done;
        uint8_t **page = page_at(pipe, position);

        *page = *page ?: allocate_page();
        if (!*page)
            return -ENOMEM;
        piece = MIN(size - done, PAGE_SIZE - page_offset(position));
        memcpy(*page + page_offset(position), (const uint8_t *)buffer + done, piece);
    }
    pipe->bytes_written += size;
    announce_change(pipe);
    return (int)size;
}

void pipe_open(struct pipe *pipe, struct file *file)
{
    file->kind = FILE_PIPE;
    file->pipe = pipe;
    pipe->readers += file_readable(file);
    pipe->writers += file_writable(file);
}

void pipe_close(const struct file *file)
{
    struct pipe *pipe = file->pipe;

    pipe->readers -= file_readable(file);
    pipe->writers -= file_writable(file);
    announce_change(pipe);
    if (!pipe->readers && !pipe->writers) {
        free_pages(pipe);
        heap_free(pipe);
    }
}

/* Make a pipe between two new descriptors. */
static int connect(const int ends[2])
{
    struct pipe *pipe = heap_alloc(sizeof(*pipe));

    if (!pipe)
        return -ENOMEM;
    wait_queue_init(&pipe->changed, "pipe");
    for (int i = 0; i < 2; i++)
        pipe_open(pipe, descriptor_file(ends[i]));
    return 0;
}

SYSCALL(pipe2)
{
    int ends[2];

    if (arg[1] & ~(O_CLOEXEC | O_NONBLOCK))
        return -EINVAL;
    ends[0] = descriptor_create(current->files, O_RDONLY | arg[1]);
    if (ends[0] < 0)
        return ends[0];
    ends[1] = descriptor_create(current->files, O_WRONLY | arg[1]);

    int error = ends[1] < 0 ? ends[1] : connect(ends) ?: copy_to_user(arg[0], ends, sizeof(ends));

    for (int i = 0; i < 2 && error; i++)
        if (ends[i] >= 0)
            descriptor_close(current->files, ends[i]);
    return error;
}

SYSCALL_AS(pipe, pipe2, arg[0]);
