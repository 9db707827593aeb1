/*
 * read and write, in all their forms, and lseek.
 *
 * Bytes pass through a page of kernel memory, a chunk at a time. So no lock or frame is held when
 * the user's buffer faults, and that buffer may even be a mapping of the file being read.
 */
#include "kernel/fs/file.h"
#include "kernel/fs/pipe.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"
#include "mm/reserve.h"

enum direction {
    READING,
    WRITING,
};

/* What is left of the user's buffers. */
struct buffers {
    struct iovec first;
    vaddr_t more;   /* for readv and writev, the iovec that follows `first` */
    uint32_t count; /* of those iovecs */
    uint32_t size;  /* of everything */
};

struct transfer {
    struct file *file;
    uint32_t *position; /* in an inode: the file's, or that of a pread or pwrite */
    struct buffers user;
    uint8_t *chunk;
    uint32_t done;
};

/* Copy to or from the user's buffers, and step over them. Returns the bytes before any bad page. */
static uint32_t copy_chunk(struct buffers *user, enum direction direction, uint8_t *chunk,
                           uint32_t size)
{
    struct iovec *first = &user->first;
    uint32_t done = 0;

    while (done < size) {
        if (first->size == 0) {
            if (user->count == 0 || copy_from_user(first, user->more, sizeof(*first)))
                break;
            user->more += sizeof(*first);
            user->count--;
            continue;
        }
        uint32_t piece = MIN(MIN(size - done, first->size), PAGE_SIZE - page_offset(first->base));

        if (direction == READING ? copy_to_user(first->base, chunk + done, piece)
                                 : copy_from_user(chunk + done, first->base, piece))
            break;
        first->base += piece;
        first->size -= piece;
        user->size -= piece;
        done += piece;
    }
    return done;
}

/*
 * Bytes of a file or a pipe count as read only once the user has them, so a bad buffer loses none.
 * If another process has read them meanwhile, from the same pipe or at the same shared position,
 * they were that one's, and we try again.
 */
static int read_inode(struct transfer *transfer)
{
    struct inode *inode = transfer->file->inode;

    for (;;) {
        struct buffers user = transfer->user;
        uint32_t start = *transfer->position;
        uint32_t wanted = MIN(user.size, PAGE_SIZE - page_offset(start));
        int size = inode_has_pages(inode)
                       ? object_read(&inode->object, start, transfer->chunk, wanted)
                       : inode->tree->read(inode, start, transfer->chunk, wanted);

        if (size <= 0)
            return size;
        size = (int)copy_chunk(&user, READING, transfer->chunk, size);
        if (size == 0)
            return -EFAULT;
        if (inode_move_position(inode, transfer->position, start, start + size)) {
            transfer->user = user;
            return size;
        }
    }
}

static int read_pipe(struct transfer *transfer)
{
    struct pipe *pipe = transfer->file->pipe;
    bool may_wait = transfer->done == 0 && !(transfer->file->flags & O_NONBLOCK);
    int error;

    while (!(error = pipe_await_data(pipe, may_wait))) {
        struct buffers user = transfer->user;
        uint32_t start = pipe->bytes_read;
        uint32_t size = pipe_peek(pipe, transfer->chunk, MIN(user.size, PAGE_SIZE));

        if (copy_chunk(&user, READING, transfer->chunk, size) < size)
            return -EFAULT;
        if (pipe->bytes_read == start) {
            pipe_consume(pipe, size);
            transfer->user = user;
            return (int)size;
        }
    }
    return error;
}

static int read_stream(struct transfer *transfer)
{
    const struct stream *stream = transfer->file->stream;

    /* Asking twice might wait, with bytes already in hand. */
    if (transfer->done > 0 && !stream->device)
        return 0;
    if ((transfer->file->flags & O_NONBLOCK) && !stream->device && !stream->has_input())
        return -EAGAIN;

    int size = stream->read(transfer->chunk, MIN(transfer->user.size, PAGE_SIZE));

    if (size <= 0)
        return size;
    return (int)copy_chunk(&transfer->user, READING, transfer->chunk, size) ?: -EFAULT;
}

/* Both of these return the bytes moved, or 0 at the end, or -errno. */
static int read_chunk(struct transfer *transfer)
{
    if (transfer->file->kind == FILE_INODE)
        return read_inode(transfer);
    return transfer->file->kind == FILE_PIPE ? read_pipe(transfer) : read_stream(transfer);
}

static int write_chunk(struct transfer *transfer)
{
    struct file *file = transfer->file;
    uint32_t wanted = MIN(transfer->user.size, PAGE_SIZE);

    /* A short write is one chunk, and so atomic. A long one goes by whole pages of the file. */
    if (file->kind == FILE_INODE && transfer->user.size > PAGE_SIZE)
        wanted -= page_offset(*transfer->position);

    struct buffers user = transfer->user;
    uint32_t size = copy_chunk(&user, WRITING, transfer->chunk, wanted);
    int written;

    if (size == 0 || (size < wanted && file->kind != FILE_INODE))
        return -EFAULT;
    if (file->kind == FILE_INODE && !inode_has_pages(file->inode))
        written = file->inode->tree->write(file->inode, *transfer->position, transfer->chunk, size);
    else if (file->kind == FILE_INODE)
        written = inode_write(file->inode, transfer->position, file->flags & O_APPEND,
                              transfer->chunk, size);
    else if (file->kind == FILE_PIPE)
        written = pipe_write(file->pipe, transfer->chunk, size, !(file->flags & O_NONBLOCK));
    else
        written = file->stream->write(transfer->chunk, size);

    /* After a short write the rest of the chunk is gone, so the call has to end there. */
    transfer->user = written == (int)size ? user : (struct buffers){0};
    return written;
}

/* As on Linux, an error is reported only if no byte was moved before it. */
static int move(struct file *file, enum direction direction, struct buffers user,
                uint32_t *position)
{
    struct transfer transfer = {file, position, user, heap_alloc(PAGE_SIZE), 0};
    int result = 0;

    if (!transfer.chunk)
        return -ENOMEM;
    while (transfer.user.size > 0 && !current->killed_by) {
        result = direction == READING ? read_chunk(&transfer) : write_chunk(&transfer);
        if (result <= 0)
            break;
        transfer.done += result;
    }
    heap_free(transfer.chunk);
    if (transfer.done == 0)
        return result;
    if (direction == WRITING && file->kind == FILE_INODE && (file->flags & O_DSYNC))
        return inode_sync(file->inode) ?: (int)transfer.done;
    return (int)transfer.done;
}

static int check_access(const struct file *file, enum direction direction)
{
    if (!file || !(direction == READING ? file_readable(file) : file_writable(file)))
        return -EBADF;
    return file->kind == FILE_INODE && ext2_is_directory(&file->inode->ext2) ? -EISDIR : 0;
}

/* For a call that starts with a descriptor, a buffer and a size. A NULL position is the file's. */
static int move_buffer(const uint32_t arg[], enum direction direction, uint32_t *position)
{
    struct file *file = descriptor_file(arg[0]);
    struct buffers user = {.first = {arg[1], arg[2]}, .size = arg[2]};
    int error = check_access(file, direction);

    if (error)
        return error;
    if (!user_range_valid(arg[1], arg[2]))
        return -EFAULT;
    if (arg[2] > INT32_MAX)
        return -EINVAL;
    return move(file, direction, user, position ?: &file->position);
}

static int move_at(const uint32_t arg[], enum direction direction)
{
    struct file *file = descriptor_file(arg[0]);
    int64_t offset = join_halves(arg[3], arg[4]);
    uint32_t position = MIN(offset, EXT2_MAX_FILE_SIZE);

    if (offset < 0)
        return -EINVAL;
    if (file && file->kind != FILE_INODE && !file->stream->device)
        return -ESPIPE;
    return move_buffer(arg, direction, &position);
}

/* Check every iovec, and add their sizes up. */
static int measure_vector(struct buffers *user)
{
    struct iovec part;

    if (user->count > IOV_MAX)
        return -EINVAL;
    for (uint32_t i = 0; i < user->count; i++) {
        if (copy_from_user(&part, user->more + i * sizeof(part), sizeof(part)))
            return -EFAULT;
        if (part.size > INT32_MAX)
            return -EINVAL;
        if (!user_range_valid(part.base, part.size))
            return -EFAULT;
        user->size = MIN(user->size + part.size, INT32_MAX);
    }
    return 0;
}

static int move_vector(const uint32_t arg[], enum direction direction)
{
    struct file *file = descriptor_file(arg[0]);
    struct buffers user = {.more = arg[1], .count = arg[2]};
    int error = check_access(file, direction) ?: measure_vector(&user);

    reclaim_for_kernel(0);
    return error ?: move(file, direction, user, &file->position);
}

SYSCALL(read)
{
    return move_buffer(arg, READING, NULL);
}

SYSCALL(write)
{
    return move_buffer(arg, WRITING, NULL);
}

SYSCALL(pread64)
{
    return move_at(arg, READING);
}

SYSCALL(pwrite64)
{
    return move_at(arg, WRITING);
}

SYSCALL(readv)
{
    return move_vector(arg, READING);
}

SYSCALL(writev)
{
    return move_vector(arg, WRITING);
}

/* Returns the new position, or -errno. */
static int seek(uint32_t descriptor, int64_t offset, uint32_t whence)
{
    struct file *file = descriptor_file(descriptor);

    if (!file || (file->flags & O_PATH))
        return -EBADF;
    if (whence > SEEK_END)
        return -EINVAL;
    if (file->kind != FILE_INODE)
        return file->stream->device ? 0 : -ESPIPE;

    /* A write that is under way would undo the seek when it stores its position. */
    lock_acquire(&file->inode->lock);
    int64_t bases[] = {
        [SEEK_SET] = 0, [SEEK_CUR] = file->position, [SEEK_END] = file->inode->ext2.disk.size};
    bool valid = offset >= -bases[whence] && offset <= EXT2_MAX_FILE_SIZE - bases[whence];
    if (valid)
        file->position = bases[whence] + offset;
    lock_release(&file->inode->lock);
    return valid ? (int)file->position : -EINVAL;
}

SYSCALL(lseek)
{
    return seek(arg[0], (int32_t)arg[1], arg[2]);
}

SYSCALL(llseek)
{
    int64_t position = seek(arg[0], join_halves(arg[2], arg[1]), arg[4]);

    return position < 0 ? (int)position : copy_to_user(arg[3], &position, sizeof(position));
}
