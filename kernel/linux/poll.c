#include "kernel/linux/poll.h"

#include "kernel/clock.h"
#include "kernel/fs/file.h"
#include "kernel/fs/pipe.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/signal.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"

static struct wait_queue pollers = WAIT_QUEUE_INIT(pollers, "poll");

void poll_wake(void)
{
    wake_all(&pollers);
}

static uint16_t pipe_events(const struct file *file)
{
    const struct pipe *pipe = file->pipe;
    uint32_t held = pipe->bytes_written - pipe->bytes_read;
    bool has_room = held + PAGE_SIZE <= PIPE_PAGES * PAGE_SIZE;
    uint16_t reading = (held ? POLL_READABLE : 0) | (pipe->writers ? 0 : POLLHUP);
    uint16_t writing = (has_room ? POLL_WRITABLE : 0) | (pipe->readers ? 0 : POLLERR);

    return (file_readable(file) ? reading : 0) | (file_writable(file) ? writing : 0);
}

/* The disk never counts as a wait, and neither does the output of a stream. */
static uint16_t events_of(const struct file *file, uint16_t wanted)
{
    if (!file || (file->flags & O_PATH))
        return POLLNVAL;
    if (file->kind == FILE_INODE || file->stream->device)
        return POLL_READABLE | POLL_WRITABLE;
    if (file->kind == FILE_PIPE)
        return pipe_events(file);

    bool has_input = (wanted & POLL_READABLE) && file_readable(file) && file->stream->has_input();

    return (has_input ? POLL_READABLE : 0) | (file_writable(file) ? POLL_WRITABLE : 0);
}

int poll_await(struct pollfd entries[], uint32_t count, uint64_t deadline)
{
    int ready = 0, error = 0;

    while (!ready && !error) {
        for (struct pollfd *entry = entries; entry < entries + count; entry++) {
            uint16_t wanted = entry->descriptor < 0 ? 0 : entry->events;

            entry->found = events_of(descriptor_file(entry->descriptor), wanted) & wanted;
            ready += entry->found != 0;
        }
        error = ready ? 0 : sleep_interruptible(&pollers, deadline);
    }
    return error == -EINTR ? -ENORESTART : ready;
}

int poll_user(vaddr_t address, uint32_t count, uint64_t deadline)
{
    if (count > MAX_DESCRIPTORS)
        return -EINVAL;

    struct pollfd *entries = heap_alloc(MAX_DESCRIPTORS * sizeof(*entries));
    int result = entries ? copy_from_user(entries, address, count * sizeof(*entries)) : -ENOMEM;

    for (uint32_t i = 0; i < count && !result; i++)
        entries[i].events |= POLLERR | POLLHUP | POLLNVAL;
    result = result ?: poll_await(entries, count, deadline);
    for (uint32_t i = 0; i < count && (result >= 0 || result == -ENORESTART); i++)
        if (copy_to_user(address + i * sizeof(*entries) + offsetof(struct pollfd, found),
                         &entries[i].found, sizeof(entries[i].found)))
            result = -EFAULT;
    heap_free(entries);
    return result;
}

SYSCALL(poll)
{
    int32_t milliseconds = (int32_t)arg[2];

    return poll_user(arg[0], arg[1],
                     milliseconds < 0 ? 0 : clock_now() + milliseconds * 1000000ull);
}
