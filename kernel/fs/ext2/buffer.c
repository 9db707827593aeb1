/*
 * A write-back cache of metadata: descriptors, bitmaps, inodes, block tables and directories.
 * Its first buffers have memory of their own, because evicting a file's page needs metadata and
 * cannot wait for a frame. More come from the heap, if it has any. File data never comes here.
 */
#include "kernel/fs/ext2/internal.h"
#include "kernel/lib/string.h"
#include "mm/alloc/heap.h"
#include "mm/alloc/physical.h"

#define FIRST_BUFFERS 64
#define MAX_BUFFERS   1024
#define RAM_SHARE     32 /* the buffers grow to one page in so many */
#define PAGES_TO_KEEP 16 /* free, for the allocations of whoever is calling */
#define BUCKETS       256

struct buffer {
    struct list link;
    struct buffer *next_in_bucket;
    uint32_t block; /* 0 if the buffer is empty, and then it is in no bucket */
    void *data;
    bool dirty;
};

static struct buffer buffers[MAX_BUFFERS];
static uint32_t buffer_count;
static _Alignas(PAGE_SIZE) uint8_t contents[FIRST_BUFFERS][EXT2_BLOCK_SIZE];
static struct buffer *buckets[BUCKETS];
static struct list by_use; /* the latest first */

static void add_buffer(void *data)
{
    buffers[buffer_count] = (struct buffer){.data = data};
    list_push_back(&by_use, &buffers[buffer_count++].link);
}

void buffers_init(void)
{
    while (buffer_count > FIRST_BUFFERS)
        heap_free(buffers[--buffer_count].data);
    memset(buckets, 0, sizeof(buckets));
    list_init(&by_use);
    for (buffer_count = 0; buffer_count < FIRST_BUFFERS;)
        add_buffer(contents[buffer_count]);
}

static int transfer(const struct buffer *buffer, enum block_direction direction, uint32_t block)
{
    return block_transfer(DISK_FILES, direction, block, &buffer->data, 1);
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
    for (struct buffer *buffer = buffers; buffer < buffers + buffer_count && !error; buffer++)
        error = clean(buffer);
    return error;
}

/* The pointer that leads to this block's buffer, or the null one at the end of its bucket. */
static struct buffer **find(uint32_t block)
{
    struct buffer **link = &buckets[block % BUCKETS];

    while (*link && (*link)->block != block)
        link = &(*link)->next_in_bucket;
    return link;
}

bool buffer_is_dirty(uint32_t block)
{
    return *find(block) && (*find(block))->dirty;
}

int buffer_write_back(uint32_t block)
{
    return *find(block) ? clean(*find(block)) : 0;
}

static void empty(struct buffer *buffer)
{
    if (buffer->block)
        *find(buffer->block) = buffer->next_in_bucket;
    *buffer = (struct buffer){.link = buffer->link, .data = buffer->data};
}

/* Add an empty buffer, if there is none and memory allows. */
static void grow(void)
{
    if (!CONTAINER_OF(by_use.previous, struct buffer, link)->block ||
        buffer_count >= MIN(physical_total() / RAM_SHARE, MAX_BUFFERS) ||
        physical_free() <= PAGES_TO_KEEP)
        return;

    void *data = heap_alloc(EXT2_BLOCK_SIZE);

    if (data)
        add_buffer(data);
}

/* Empty the stalest buffer that can be cleaned. Callers may still point into the newer half. */
static struct buffer *recycle(void)
{
    grow();

    struct list *link = by_use.previous;

    for (int tried = 0; tried < FIRST_BUFFERS / 2; tried++, link = link->previous) {
        struct buffer *buffer = CONTAINER_OF(link, struct buffer, link);

        if (!buffer->dirty || order_write_back() == 0) {
            empty(buffer);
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
    struct buffer *buffer = *find(block) ?: recycle();

    if (!buffer)
        return NULL;
    if (buffer->block != block && needs_contents && transfer(buffer, BLOCK_READ, block)) {
        volume_fail("cannot read block", block);
        return NULL;
    }
    buffer->block = block;
    *find(block) = buffer;
    list_remove(&buffer->link);
    list_push_front(&by_use, &buffer->link);
    return buffer->data;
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

/* The block was asked for lately, so the search is short. */
void buffer_mark_dirty(const void *inside)
{
    ASSERT(volume.lock.held && volume.changed);
    LIST_FOR_EACH(struct buffer, buffer, &by_use, link) {
        if ((uintptr_t)inside - (uintptr_t)buffer->data < EXT2_BLOCK_SIZE) {
            buffer->dirty = true;
            return;
        }
    }
    ASSERT(false);
}

void buffer_forget(uint32_t block)
{
    struct buffer *buffer = *find(block);

    if (buffer) {
        empty(buffer);
        list_remove(&buffer->link);
        list_push_back(&by_use, &buffer->link);
    }
}
