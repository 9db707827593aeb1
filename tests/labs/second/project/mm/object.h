/*
 * Backing objects, and the page cache.
 *
 * An object stands behind pages that have no single owner: a file, or a shared anonymous mapping.
 * The pager knows no more of files than `struct object_ops`. An object's resident pages are frames
 * in the cache (cache.h), found by object and page index. read, write, exec and mmap all use those
 * same frames, so they always agree.
 *
 * A page becomes dirty only once its store has room for it, so that a full disk is told to the
 * writer. Bytes past the size read as zeros, and are never stored. It counts file_reads and
 * file_writes.
 */
#pragma once

#include "kernel/lib/list.h"

struct frame;
struct object;
struct pool;
struct tree;

/*
 * How pages reach their store. All may sleep. Eviction calls them, so they must not take a frame
 * or touch user memory, nor wait for a lock whose holder might.
 */
struct object_ops {
    /* Move `count` pages, from page `index` on. A hole reads as zeros. Return 0 or -errno. */
    int (*read_pages)(struct object *object, uint32_t index, void *const pages[], uint32_t count);
    int (*write_pages)(struct object *object, uint32_t index, void *const pages[], uint32_t count);

    /* The page is about to become dirty: find room for it now, or return -ENOSPC. */
    int (*reserve_page)(struct object *object, uint32_t index);

    /* Optional: a program is storing to it through a shared mapping. */
    void (*modified)(struct object *object);

    /* The last reference has gone. Cached pages stay until object_truncate drops them. */
    void (*release)(struct object *object);

    /* Optional, and does not sleep: whether the page is known to be zeros without a read. */
    bool (*is_hole)(const struct object *object, uint32_t index);
};

struct object {
    const struct object_ops *ops;
    uint32_t id;         /* never reused */
    uint32_t size;       /* in bytes */
    uint32_t references; /* from regions, open files and the like */
    uint32_t programs;   /* address spaces that run it, during which it must not be written */
    bool anonymous;      /* its store is swap */
    bool watches_stores; /* a file that mmap has shared, whose times move at a store */
    bool damaged;        /* it has lost a page that its store would not take: no loads, no syncs */
    int write_error;     /* of a write-back, kept for the next object_sync */
    struct list frames;  /* its resident pages */

    struct tree *frames_by_index; /* the same pages, for cache.c to search */
};

/* The new object has one reference. */
void object_init(struct object *object, const struct object_ops *ops, uint32_t size);

void object_get(struct object *object);

/* The last one calls `release`. May sleep. */
void object_put(struct object *object);

/*
 * Copy between the cache and a kernel buffer, within one page. Reading stops at the object's size,
 * and writing extends it. Both return the bytes copied or -errno, and may sleep.
 * A writer holds its file's lock, so where a reader would kill for a frame it gets -ENOMEM.
 */
int object_read(struct object *object, uint32_t offset, void *buffer, uint32_t size);
int object_write(struct object *object, uint32_t offset, const void *buffer, uint32_t size);

/*
 * Set the size. Pages past it leave the cache and every mapping, unwritten, and none is in transit
 * afterwards; the rest of the last page becomes zeros. Returns 0 or -errno, which size 0 never
 * does. May sleep. The caller keeps object_write and other truncations away meanwhile.
 */
int object_truncate(struct object *object, uint32_t size);

/*
 * Write the dirty pages with an index in [first, end), and wait for those being written. Returns
 * the object's `write_error`, and clears it. May sleep.
 */
int object_sync(struct object *object, uint32_t first, uint32_t end);

/* The rest is for mm/ alone. */

static inline uint32_t object_pages(const struct object *object)
{
    return DIV_ROUND_UP(object->size, PAGE_SIZE);
}

/* What a policy knows the page by. */
static inline uint64_t object_page_identity(const struct object *object, uint32_t index)
{
    return 1ull << 63 | (uint64_t)object->id << 32 | index;
}

/* Accepts NULL. */
static inline bool object_is_file(const struct object *object)
{
    return object && !object->anonymous;
}

/* Whether the page is zeros without a read, as any past the end is. */
bool object_has_hole(const struct object *object, uint32_t index);

/* Bring a page into the cache, unless another does. 0, -EIO, or -EINTR if killed. May sleep. */
int object_load(struct object *object, uint32_t index, struct pool *pool);

/*
 * Fill new, pinned frames with the pages from `index` on. They are in the cache and in transit
 * meanwhile, and stay in the cache unless it fails. Returns 0 or -errno. May sleep.
 */
int object_fill(struct object *object, uint32_t index, struct frame *const frames[],
                uint32_t count);

/* Write neighbouring pages of one object, which are in transit. 0 or -errno. Sleeps. */
int object_store(struct frame *const frames[], uint32_t count);

/* Set `has_room` on a cached page that is about to be written. 0 or -errno. May sleep. */
int object_make_room(struct frame *frame);

/* Tell the object of a store through a shared mapping. May sleep. */
static inline void object_modified(struct object *object)
{
    if (object->ops->modified)
        object->ops->modified(object);
}
