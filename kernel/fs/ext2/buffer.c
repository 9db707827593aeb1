/*
 * A small write-back cache of metadata: descriptors, bitmaps, inodes, block tables and directories.
 * It has memory of its own, because evicting a file's page needs metadata and cannot wait for a
 * frame. File data never comes here.
 */
#include "kernel/fs/ext2/internal.h"
#include "kernel/lib/string.h"

#define BUFFER_COUNT 64

struct buffer {
    struct list link;
    uint32_t block; /* 0 if the buffer is empty */
    bool dirty;
};

static struct buffer buffers[BUFFER_COUNT];
static _Alignas(PAGE_SIZE) uint8_t contents[BUFFER_COUNT][EXT2_BLOCK_SIZE];
static struct list by_use; /* the latest first */

void buffers_init(void)
{
    list_init(&by_use);
    for (struct buffer *buffer = buffers; buffer < buffers + BUFFER_COUNT; buffer++) {
        *buffer = (struct buffer){0};
        list_push_back(&by_use, &buffer->link);
    }
}

static void *contents_of(const struct buffer *buffer)
{
    return contents[buffer - buffers];
}

static int transfer(const struct buffer *buffer, enum block_direction direction, uint32_t block)
{
    return block_transfer(DISK_FILES, direction, block, (void *[]){contents_of(buffer)}, 1);
}

static int clean(struct buffer *buffer)
{
    if (buffer->dirty && transfer(buffer, BLOCK_WRITE, buffer->block))
        return -EIO;
    buffer->dirty = false;
    return 0;
}

int buffers_write_back(void)
{
    int error = 0;

    ASSERT(volume.lock.held);
    for (struct buffer *buffer = buffers; buffer < buffers + BUFFER_COUNT && !error; buffer++)
        error = clean(buffer);
    return error;
}

static struct buffer *find(uint32_t block)
{
    for (struct list *link = by_use.next; link != &by_use; link = link->next) {
        struct buffer *buffer = CONTAINER_OF(link, struct buffer, link);

        if (buffer->block == block)
            return buffer;
    }
    return NULL;
}

/* Empty the stalest buffer that can be cleaned. Callers may still point into the newer half. */
static struct buffer *recycle(void)
{
    struct list *link = by_use.previous;

    for (int tried = 0; tried < BUFFER_COUNT / 2; tried++, link = link->previous) {
        struct buffer *buffer = CONTAINER_OF(link, struct buffer, link);

        if (clean(buffer) == 0) {
            buffer->block = 0;
            return buffer;
        }
        volume_fail("cannot write block", buffer->block);
    }
    return NULL;
}

static void *get(uint32_t block, bool needs_contents)
{
    ASSERT(volume.lock.held || !volume.mounted);
    if (block == 0 || block >= volume.super->blocks) {
        volume_fail("corrupt pointer to block", block);
        return NULL;
    }
    struct buffer *buffer = find(block) ?: recycle();

    if (!buffer)
        return NULL;
    if (buffer->block != block && needs_contents && transfer(buffer, BLOCK_READ, block)) {
        volume_fail("cannot read block", block);
        return NULL;
    }
    buffer->block = block;
    list_remove(&buffer->link);
    list_push_front(&by_use, &buffer->link);
    return contents_of(buffer);
}

void *buffer_read(uint32_t block)
{
    return get(block, true);
}

void *buffer_create(uint32_t block)
{
    void *data = get(block, false);

    if (data) {
        memset(data, 0, EXT2_BLOCK_SIZE);
        buffer_mark_dirty(data);
    }
    return data;
}

void buffer_mark_dirty(const void *inside)
{
    size_t index = ((uintptr_t)inside - (uintptr_t)contents) / EXT2_BLOCK_SIZE;

    ASSERT(volume.lock.held && volume.changed && index < BUFFER_COUNT);
    buffers[index].dirty = true;
}

void buffer_forget(uint32_t block)
{
    struct buffer *buffer = find(block);

    if (buffer) {
        list_remove(&buffer->link);
        *buffer = (struct buffer){0};
        list_push_back(&by_use, &buffer->link);
    }
}
