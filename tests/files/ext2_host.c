#include "tests/files/ext2_host.h"
#include "kernel/clock.h"
#include "kernel/lib/log.h"
#include "kernel/proc/lock.h"
#include "mm/alloc/heap.h"
#include "mm/alloc/physical.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct fake_disk disk;

void disk_attach(const char *image, bool keep)
{
    int descriptor = open(image, O_RDWR);

    ASSERT(descriptor >= 0);
    if (disk.size)
        munmap(disk.bytes, disk.size);
    disk = (struct fake_disk){.size = lseek(descriptor, 0, SEEK_END)};
    if (disk.size)
        disk.bytes = mmap(NULL, disk.size, PROT_READ | PROT_WRITE, keep ? MAP_SHARED : MAP_PRIVATE,
                          descriptor, 0);
    ASSERT(disk.bytes != MAP_FAILED);
    close(descriptor);
}

uint32_t block_count(enum disk which)
{
    ASSERT(which == DISK_FILES);
    return disk.size / PAGE_SIZE;
}

int block_transfer(enum disk which, enum block_direction direction, uint32_t first,
                   void *const pages[], uint32_t count)
{
    ASSERT(count > 0 && count <= BLOCK_MAX_PAGES && (uint64_t)first + count <= block_count(which));
    if (direction == BLOCK_READ)
        disk.blocks_read[disk.requests[BLOCK_READ] % ARRAY_LENGTH(disk.blocks_read)] = first;
    disk.requests[direction]++;
    if (disk.fail_from && disk.requests[BLOCK_READ] + disk.requests[BLOCK_WRITE] >= disk.fail_from)
        return -EIO;
    for (size_t i = 0; i < count; i++) {
        uint8_t *block = disk.bytes + (first + i) * PAGE_SIZE;

        ASSERT((uintptr_t)pages[i] % PAGE_SIZE == 0);
        if (direction == BLOCK_READ)
            memcpy(pages[i], block, PAGE_SIZE);
        else
            memcpy(block, pages[i], PAGE_SIZE);
        if (direction == BLOCK_WRITE && disk.watch)
            disk.watch(first + i, block);
    }
    return 0;
}

int block_flush(enum disk which)
{
    ASSERT(which == DISK_FILES);
    if (disk.watch)
        disk.watch(0, NULL);
    return 0;
}

/* The smallest machine, whose buffers never grow, and so are soon recycled. */
uint32_t physical_total(void)
{
    return 8 * MIB / PAGE_SIZE;
}

uint32_t free_ram_pages = 8 * MIB / PAGE_SIZE;

void *heap_alloc(size_t size)
{
    return aligned_alloc(PAGE_SIZE, size);
}

void heap_free(void *object)
{
    free(object);
}

void lock_init(struct lock *lock, const char *reason)
{
    *lock = (struct lock){.waiting.reason = reason};
}

void lock_acquire(struct lock *lock)
{
    ASSERT(!lock->held);
    lock->held = true;
}

void lock_release(struct lock *lock)
{
    ASSERT(lock->held);
    lock->held = false;
}

uint32_t clock_unix_seconds(void)
{
    return 1700000000; /* so that a run can be repeated */
}

static void print_line(const char *format, va_list arguments)
{
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
}

void log_line(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    if (!disk.quiet)
        print_line(format, arguments);
    va_end(arguments);
}

void panic(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    print_line(format, arguments);
    va_end(arguments);
    abort();
}

/* As in the kernel, there is one copy of each inode that has a name. */
static struct ext2_inode inodes[4096];
static size_t inode_count;

static struct ext2_inode *unused_inode(void)
{
    for (size_t i = 0; i < inode_count; i++)
        if (!inodes[i].disk.links)
            return &inodes[i];
    ASSERT(inode_count < ARRAY_LENGTH(inodes));
    inodes[inode_count] = (struct ext2_inode){0};
    return &inodes[inode_count++];
}

static int open_inode(uint32_t number, struct ext2_inode **inode)
{
    for (*inode = inodes; *inode < inodes + inode_count; ++*inode)
        if ((*inode)->number == number && (*inode)->disk.links)
            return 0;
    *inode = unused_inode();

    int error = ext2_load(number, *inode);

    if (error)
        (*inode)->disk.links = 0;
    return error;
}

int host_mount(void)
{
    struct ext2_inode *root;

    inode_count = 0;
    return ext2_mount() ?: open_inode(EXT2_ROOT, &root);
}

struct target {
    char name[EXT2_NAME_MAX + 1];
    struct ext2_place place;
    struct ext2_inode *inode; /* or NULL */
};

static int follow(const char *path, struct target *target)
{
    *target = (struct target){0};

    int error = open_inode(EXT2_ROOT, &target->inode);

    while (!error && *path++) {
        size_t length = strcspn(path, "/");
        uint32_t number;

        if (!target->inode || !ext2_is_directory(target->inode))
            return target->inode ? -ENOTDIR : -ENOENT;
        snprintf(target->name, sizeof(target->name), "%.*s", (int)length, path);
        target->place = (struct ext2_place){target->inode, target->name};
        target->inode = NULL;
        error = ext2_lookup(target->place, &number);
        error = error == -ENOENT ? 0 : error ?: open_inode(number, &target->inode);
        path += length;
    }
    return error;
}

static int follow_to(bool existing, const char *path, struct target *target)
{
    int error = follow(path, target);

    if (error || existing == (target->inode != NULL))
        return error;
    return existing ? -ENOENT : -EEXIST;
}

static int delete_if_nameless(struct ext2_inode *inode)
{
    return inode && inode->disk.links == 0 ? ext2_delete(inode) : 0;
}

int host_find(const char *path, struct ext2_inode **inode)
{
    struct target target;
    int error = follow_to(true, path, &target);

    *inode = target.inode;
    return error;
}

int host_create(const char *path, uint16_t mode)
{
    struct target target;

    return follow_to(false, path, &target) ?: ext2_create(target.place, mode, NULL, unused_inode());
}

int host_symlink(const char *text, const char *path)
{
    struct target target;

    return follow_to(false, path, &target)
               ?: ext2_create(target.place, MODE_SYMLINK | 0777, text, unused_inode());
}

int host_link(const char *old_path, const char *new_path)
{
    struct target old, new;
    int error = follow_to(true, old_path, &old) ?: follow_to(false, new_path, &new);

    return error ?: ext2_is_directory(old.inode) ? -EPERM : ext2_link(new.place, old.inode);
}

int host_remove(const char *path)
{
    struct target target;
    int error = follow_to(true, path, &target) ?: ext2_unlink(target.place, target.inode);

    return error ?: delete_if_nameless(target.inode);
}

int host_rename(const char *old_path, const char *new_path)
{
    struct target old, new;
    int error = follow(old_path, &old) ?: follow(new_path, &new);

    if (error || !old.inode)
        return error ?: -ENOENT;
    if (old.inode == new.inode)
        return 0;
    error = ext2_rename(old.place, old.inode, new.place, new.inode);

    /* The kernel would delete a directory that had no links, whatever it held. */
    ASSERT(old.place.directory->disk.links > 0 && new.place.directory->disk.links > 0);
    return error ?: delete_if_nameless(new.inode);
}

int host_write_page(struct ext2_inode *inode, uint32_t index, void *page)
{
    uint32_t end = MIN((index + 1) * PAGE_SIZE, EXT2_MAX_FILE_SIZE);
    int error = ext2_reserve(inode, index) ?: ext2_transfer(inode, BLOCK_WRITE, index, &page, 1);

    return error ?: ext2_set_size(inode, MAX(inode->disk.size, end));
}

static _Alignas(PAGE_SIZE) uint8_t scratch[PAGE_SIZE];

static int read_first_pages(struct ext2_inode *inode)
{
    void *pages[16];

    for (size_t i = 0; i < ARRAY_LENGTH(pages); i++)
        pages[i] = scratch;
    return ext2_transfer(inode, BLOCK_READ, 0, pages, ARRAY_LENGTH(pages));
}

int host_walk(const char *path, bool destroy, int *budget)
{
    struct ext2_inode *inode;
    struct ext2_entry entry;
    char child[PATH_SIZE];
    uint32_t position = 0;
    int errors = 0, status = 0;

    if (host_find(path, &inode))
        return 1;
    if (ext2_is_regular(inode) && ext2_size(inode) <= EXT2_MAX_FILE_SIZE) {
        errors += read_first_pages(inode) != 0;
        if (destroy)
            errors += host_write_page(inode, 1040, scratch) || ext2_set_size(inode, 13 * PAGE_SIZE);
    }
    if (ext2_is_symlink(inode))
        errors += ext2_read_link(inode, (char *)scratch) < 0;
    if (ext2_is_directory(inode) && destroy) {
        snprintf(child, sizeof(child), "%s/new", path);
        errors += host_create("/made", MODE_DIRECTORY | 0755) || host_rename("/made", child);
    }
    /* A corrupt tree can have cycles, hence the budget. */
    while (ext2_is_directory(inode) && inode->disk.links && strlen(path) < PATH_SIZE / 2 &&
           (*budget)-- > 0 && (status = ext2_next_entry(inode, &position, &entry)) > 0) {
        ASSERT(entry.name[0] && !strchr(entry.name, '/'));
        if (!strcmp(entry.name, ".") || !strcmp(entry.name, "..") ||
            !strcmp(entry.name, "lost+found") || !strcmp(entry.name, "spared"))
            continue;
        snprintf(child, sizeof(child), "%s/%s", path, entry.name);
        if (strcmp(entry.name, "new") != 0)
            errors += host_walk(child, destroy, budget);
        if (destroy)
            errors += host_remove(child) != 0;
    }
    return errors + (status < 0);
}
