/* The cache of inodes. It keeps idle ones, so that a program's next run finds its text. */
#include "kernel/fs/inode.h"
#include "kernel/fs/fs.h"
#include "kernel/fs/tree.h"
#include "kernel/lib/log.h"
#include "kernel/lib/string.h"
#include "kernel/lib/syscall.h"
#include "kernel/proc/process.h"
#include "mm/alloc/heap.h"
#include "mm/reclaim.h"
#include "mm/reserve.h"
#include "mm/space.h"

#define MAX_IDLE_INODES 128
#define ALL_PAGES       (EXT2_MAX_FILE_SIZE / PAGE_SIZE + 1)

struct lock names_lock = LOCK_INIT(names_lock, "names");

static struct list cache = LIST_INIT(cache); /* the latest opened first */
static struct inode *root;

static struct inode *inode_of(struct object *object)
{
    return CONTAINER_OF(object, struct inode, object);
}

static int read_pages(struct object *object, uint32_t index, void *const pages[], uint32_t count)
{
    return ext2_transfer(&inode_of(object)->ext2, BLOCK_READ, index, pages, count);
}

static int write_pages(struct object *object, uint32_t index, void *const pages[], uint32_t count)
{
    return ext2_transfer(&inode_of(object)->ext2, BLOCK_WRITE, index, pages, count);
}

static int reserve_page(struct object *object, uint32_t index)
{
    int error = ext2_reserve(&inode_of(object)->ext2, index);

    if (!error)
        unsynced_add(&inode_of(object)->unsynced, index);
    return error;
}

static void modified(struct object *object)
{
    ext2_touch(&inode_of(object)->ext2); /* a store cannot fail; ext2 reports its own trouble */
}

/* Free an inode that nobody refers to, with its pages, and on the disk too if it has no name. */
static void discard(struct inode *inode)
{
    ASSERT(inode->object.references == 0);

    /* First, since ext2_delete lets its number be used again. */
    list_remove(&inode->link);
    object_truncate(&inode->object, 0);
    if (inode->tree && inode->tree->release)
        inode->tree->release(inode);
    if (!inode->tree && inode_deleted(inode))
        ext2_delete(&inode->ext2);
    unsynced_clear(&inode->unsynced);
    heap_free(inode);
}

/* Its parents may fall idle in turn, and there are too many for a recursion. */
void inode_release(struct object *object)
{
    for (struct inode *inode = inode_of(object), *parent; inode; inode = parent) {
        parent = inode->parent;
        inode->parent = NULL;
        if (inode->tree || inode_deleted(inode))
            discard(inode);
        if (parent && --parent->object.references > 0)
            return;
    }
}

static const struct object_ops file_ops = {
    .read_pages = read_pages,
    .write_pages = write_pages,
    .reserve_page = reserve_page,
    .modified = modified,
    .release = inode_release,
};

/* A file that has lost a page can never be wholly on the disk. */
static int sync_pages(struct object *object, uint32_t first, uint32_t end)
{
    int error = unsynced_write(&inode_of(object)->unsynced, object, first, end);

    return object->damaged ? -EIO : error;
}

/* Write a file's pages for nobody in particular: an error is kept for the next fsync to report. */
static int write_back(struct inode *inode)
{
    int error = sync_pages(&inode->object, 0, ALL_PAGES);

    if (error)
        inode->object.write_error = error;
    return error;
}

static void move_to_front(struct inode *inode)
{
    list_remove(&inode->link);
    list_push_front(&cache, &inode->link);
}

/* Make room for one more idle inode. names_lock keeps the victim idle across the sleeps. */
static void trim_cache(void)
{
    for (;;) {
        struct inode *stalest = NULL;
        uint32_t idle = 0;

        LIST_FOR_EACH(struct inode, inode, &cache, link) {
            if (inode->object.references == 0) {
                stalest = inode;
                idle++;
            }
        }
        if (idle < MAX_IDLE_INODES)
            return;
        if (write_back(stalest)) {
            move_to_front(stalest); /* its pages are the only copy */
            return;
        }
        discard(stalest);
    }
}

/* Finish an inode whose ext2 part was filled in with the result `error`, and pass that on. */
static int enter_cache(struct inode *inode, int error, struct inode **result)
{
    if (error) {
        heap_free(inode);
        return error;
    }
    uint64_t size = ext2_is_regular(&inode->ext2) ? ext2_size(&inode->ext2) : 0;

    object_init(&inode->object, &file_ops, MIN(size, EXT2_MAX_FILE_SIZE));
    lock_init(&inode->lock, "file");
    list_push_front(&cache, &inode->link);
    *result = inode;
    return 0;
}

static struct inode *allocate(void)
{
    trim_cache();
    reclaim_for_kernel(0);
    return heap_alloc(sizeof(struct inode));
}

int inode_open(uint32_t number, struct inode **result)
{
    ASSERT(names_lock.held || !root);

    /* Only a corrupt directory names an inode with no links, and ext2_load will say so. */
    LIST_FOR_EACH(struct inode, inode, &cache, link) {
        if (inode->ext2.number == number && inode->ext2.disk.links > 0) {
            move_to_front(inode);
            *result = inode_get(inode);
            return 0;
        }
    }
    struct inode *inode = allocate();

    return inode ? enter_cache(inode, ext2_load(number, &inode->ext2), result) : -ENOMEM;
}

int inode_make(struct ext2_place place, uint16_t mode, const char *target, struct inode **result)
{
    ASSERT(names_lock.held);

    struct inode *inode = allocate();

    if (!inode)
        return -ENOMEM;
    return enter_cache(inode, ext2_create(place, mode, target, &inode->ext2), result);
}

void inode_set_name(struct inode *inode, struct inode *parent, const char *name)
{
    struct inode *old = inode->parent;

    inode->parent = inode_get(parent);
    memcpy(inode->name, name, strlen(name) + 1);
    inode_put(old);
}

int inode_path(const struct inode *inode, char *text, size_t capacity)
{
    size_t start = capacity - 1;

    text[start] = '\0';
    do {
        size_t length = strlen(inode->name);

        if (length >= start)
            return -ENAMETOOLONG;
        start -= length;
        memcpy(text + start, inode->name, length);
        text[--start] = '/';
        inode = inode->parent;
    } while (inode && inode != root);
    memmove(text, text + start, capacity - start);
    return (int)(capacity - 1 - start);
}

struct inode *inode_root(void)
{
    return root;
}

int inode_check_data(const struct inode *inode, bool writing)
{
    if (!inode_has_pages(inode))
        return ext2_is_directory(&inode->ext2) ? -EISDIR : -EINVAL;
    if (ext2_size(&inode->ext2) > EXT2_MAX_FILE_SIZE)
        return -EOVERFLOW;
    return writing && inode->object.programs ? -ETXTBSY : 0;
}

static int set_size(struct inode *inode, uint32_t size)
{
    return inode->tree ? inode->tree->set_size(inode, size) : ext2_set_size(&inode->ext2, size);
}

static int write_at(struct inode *inode, uint32_t start, const uint8_t *data, uint32_t size)
{
    uint32_t done = 0;
    int result = 0;

    if (start >= EXT2_MAX_FILE_SIZE)
        return -EFBIG;
    size = MIN(size, EXT2_MAX_FILE_SIZE - start);
    while (done < size) {
        uint32_t piece = MIN(size - done, PAGE_SIZE - page_offset(start + done));

        result = object_write(&inode->object, start + done, data + done, piece);
        if (result < 0)
            break;
        done += result;
    }
    if (done == 0)
        return result;
    return set_size(inode, inode->object.size) ?: (int)done;
}

/*
 * Whether to try again. The holder of an inode's lock gets -ENOMEM rather than kill for a frame,
 * since the victim might be waiting for that lock. So the killing is done here, without it. A
 * tree's file may have had its frame, and lacked only the kernel's memory.
 */
static bool freed_memory_after(const struct inode *inode, int result)
{
    if (result != -ENOMEM || current->killed_by)
        return false;
    if (inode->tree && reclaim_for_pool(current->space->pool))
        reclaim_after_failed_allocation();
    else
        reclaim_by_killing();
    return true;
}

int inode_write(struct inode *inode, uint32_t *position, bool append, const void *data,
                uint32_t size)
{
    int result;

    do {
        lock_acquire(&inode->lock);
        uint32_t start = append ? inode->object.size : *position;
        result = inode_check_data(inode, true) ?: write_at(inode, start, data, size);
        if (result > 0)
            *position = start + result;
        lock_release(&inode->lock);
    } while (freed_memory_after(inode, result));
    return result;
}

/* The lock waits for a write that has started at this position, and has yet to move it. */
bool inode_move_position(struct inode *inode, uint32_t *position, uint32_t from, uint32_t to)
{
    lock_acquire(&inode->lock);
    bool unmoved = *position == from;
    if (unmoved)
        *position = to;
    lock_release(&inode->lock);
    return unmoved;
}

static int resize(struct inode *inode, int64_t size)
{
    if (size > EXT2_MAX_FILE_SIZE)
        return -EFBIG;

    /* A disk that takes no changes must say so before the cache has dropped anything. */
    int error = set_size(inode, inode->object.size);

    /* The pages go before their blocks, so that none is written to a block that is free. */
    error = error ?: object_truncate(&inode->object, size);
    if (!inode->tree && page_offset(size) != 0)
        unsynced_add(&inode->unsynced, size / PAGE_SIZE); /* its end may have been zeroed */
    return error ?: set_size(inode, size);
}

int inode_truncate(struct inode *inode, int64_t size)
{
    int error;

    do {
        lock_acquire(&inode->lock);
        error = inode_check_data(inode, true);
        if (!error) {
            inode->writers++; /* or it could become a program while we sleep */
            error = resize(inode, size);
            inode->writers--;
        }
        lock_release(&inode->lock);
    } while (freed_memory_after(inode, error));
    return error;
}

int fs_sync_range(struct object *object, uint32_t first, uint32_t end)
{
    int data_error = sync_pages(object, first, end);

    return ext2_sync() ?: data_error;
}

int inode_sync(struct inode *inode)
{
    return inode->tree ? 0 : fs_sync_range(&inode->object, 0, ALL_PAGES);
}

uint32_t inodes_write_back(void)
{
    uint32_t failures = 0;

    /* While we sleep, names_lock keeps the list in order and a named inode in it. */
    lock_acquire(&names_lock);
    for (struct list *link = cache.next; link != &cache; link = link->next) {
        struct inode *inode = CONTAINER_OF(link, struct inode, link);

        if (inode->ext2.disk.links > 0 && write_back(inode))
            failures++;
    }
    lock_release(&names_lock);
    return failures;
}

SYSCALL(sync)
{
    inodes_write_back();
    ext2_sync();
    return 0;
}

int fs_mount(void)
{
    int error = ext2_mount() ?: inode_open(EXT2_ROOT, &root);

    if (error == -ENOMEM)
        log_line("there is no memory to mount the file disk; give the machine more RAM");
    return error;
}

void fs_unmount(void)
{
    uint32_t failures = inodes_write_back();

    if (trees_unmount)
        trees_unmount();
    inode_put(root);
    root = NULL;

    /* An inode that is still referred to has leaked, and stays for the count of leaks to find. */
    for (struct list *link = cache.next; link != &cache;) {
        struct inode *inode = CONTAINER_OF(link, struct inode, link);

        link = link->next;
        if (inode->object.references == 0)
            discard(inode);
    }
    if (ext2_unmount() || failures)
        log_line("the file disk did not take every change; check it with e2fsck");
}
