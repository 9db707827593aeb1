/*
 * An input is a list of records. Each is a piece of a disk that is otherwise zeros, so that no
 * mutation is spent on empty space, or else a call to make once that disk is mounted.
 */
#include "kernel/fs/ext2/internal.h"
#include "tests/files/ext2_host.h"
#include "tests/fuzz/fuzzer.h"

#include <stdio.h>

#define DISK_SIZE  (384 * PAGE_SIZE)
#define PIECE_SIZE 32
#define PIECES     (DISK_SIZE / PIECE_SIZE)
#define WALK_NAMES 40

enum call {
    MAKE_FILE,
    MAKE_DIRECTORY,
    LINK,
    RENAME,
    WRITE,
    TRUNCATE,
    REMOVE,
    MAKE_MANY,
    BREAK_DISK,
    SET_ATTRIBUTES,
    MAKE_SYMLINK,
    CALLS,
};

struct PACKED record {
    uint16_t piece; /* from PIECES on, this is a call */
    union PACKED {
        uint8_t bytes[PIECE_SIZE];
        struct PACKED {
            uint8_t call, path, other_path, unused;
            uint32_t number;
        };
    };
};

/* The top two bits give the depth, and each pair below them one name of four. */
static void spell(uint8_t code, char *path)
{
    for (int level = 0; level <= code / 64 % 3; level++) {
        int name = code >> 2 * level & 3;

        path += name < 3 ? sprintf(path, "/%c", 'a' + name) : sprintf(path, "/%0255d", 0);
    }
}

static bool disk_is_broken(void)
{
    return disk.fail_from != 0;
}

/* What was just made can be found, and is what was asked for. */
static int make(const char *path, uint16_t mode)
{
    struct ext2_inode *inode;
    int error = host_create(path, mode);

    if (error)
        return error;
    error = host_find(path, &inode);
    assert(error ? error == -EIO : inode->disk.mode == mode);
    return 0;
}

/* A link that was just made has its text. */
static int make_symlink(const char *path, uint32_t length)
{
    static char target[PAGE_SIZE], found[PAGE_SIZE];
    struct ext2_inode *link;

    memset(target, 'x', length);
    target[length] = '\0';

    int result = host_symlink(target, path) ?: host_find(path, &link) ?: ext2_read_link(link, found);

    assert(result < 0 || (result == (int)length && strcmp(found, target) == 0));
    return MIN(result, 0);
}

/* Enough directories to push metadata out of the buffers, or to fill the disk. */
static int make_many(const char *prefix, uint32_t count)
{
    char path[PATH_SIZE];
    int error = 0;

    for (uint32_t i = 0; i < count && !error; i++) {
        snprintf(path, sizeof(path), "%.2s%0200u", prefix, i);
        error = make(path, MODE_DIRECTORY);
    }
    return error;
}

/* What was just written is what is read. */
static int write_page(struct ext2_inode *inode, uint32_t index)
{
    static _Alignas(PAGE_SIZE) uint8_t written[PAGE_SIZE], found[PAGE_SIZE];

    memset(written, (int)index | 1, sizeof(written));

    int error = host_write_page(inode, index, written);

    if (!error && ext2_transfer(inode, BLOCK_READ, index, (void *[]){found}, 1) == 0)
        assert(memcmp(written, found, PAGE_SIZE) == 0);
    return error;
}

static int change_data(const char *path, enum call call, uint32_t number)
{
    uint32_t index = number % (EXT2_MAX_FILE_SIZE / PAGE_SIZE + 1);
    struct ext2_inode *inode;
    int error = host_find(path, &inode);

    if (error || !ext2_is_regular(inode) || ext2_size(inode) > EXT2_MAX_FILE_SIZE)
        return error ?: -EINVAL;
    return call == WRITE ? write_page(inode, index) : ext2_set_size(inode, index * PAGE_SIZE);
}

static int set_attributes(const char *path, uint32_t number)
{
    struct ext2_inode *inode;
    int error = host_find(path, &inode);

    return error
               ?: ext2_change(inode, (struct ext2_changes){true, true, true, true, true, number,
                                                           number, number, number, number});
}

static int perform(const struct record *record)
{
    char path[PATH_SIZE], other[PATH_SIZE];

    spell(record->path, path);
    spell(record->other_path, other);
    switch (record->call % CALLS) {
    case MAKE_FILE:
        return make(path, MODE_REGULAR);
    case MAKE_DIRECTORY:
        return make(path, MODE_DIRECTORY);
    case MAKE_SYMLINK:
        return make_symlink(path, 1 + record->number % (PAGE_SIZE - 1));
    case LINK:
        return host_link(path, other);
    case RENAME:
        return host_rename(path, other);
    case REMOVE:
        return host_remove(path);
    case MAKE_MANY:
        return make_many(path, record->number % 80);
    case SET_ATTRIBUTES:
        return set_attributes(path, record->number);
    case BREAK_DISK:
        disk.fail_from = disk.fail_from ?: record->number;
        return 0;
    default:
        return change_data(path, record->call % CALLS, record->number);
    }
}

static void check_call(const struct record *record)
{
    struct ext2_superblock before = *volume.super;
    bool had_failed = volume.failed;
    int error = perform(record);

    assert(error <= 0 && !volume.lock.held);
    assert(error != -EIO || volume.failed || disk_is_broken());
    assert(!had_failed || memcmp(&before, volume.super, sizeof(before)) == 0);
}

static void use_volume(const struct record *records, size_t count)
{
    const struct ext2_superblock *on_disk = (void *)(disk.bytes + EXT2_SUPERBLOCK_OFFSET);
    struct ext2_superblock before = *on_disk;

    /* The disk now refuses every request beyond the file system. */
    disk.size = before.blocks * PAGE_SIZE;

    host_walk("", false, &(int){WALK_NAMES / 2});
    assert(disk.requests[BLOCK_WRITE] == 0);
    if (volume.failed && host_mount()) /* so that the changes meet the damage too */
        abort();
    for (size_t i = 0; i < count; i++)
        if (records[i].piece >= PIECES)
            check_call(&records[i]);
    host_walk("", true, &(int){WALK_NAMES});

    /* A disk that was changed is marked as clean only if it was before, and all has gone well. */
    bool in_order = ext2_unmount() == 0 && !volume.failed && before.state == EXT2_STATE_CLEAN;

    if (!disk_is_broken() && disk.requests[BLOCK_WRITE] > 0)
        assert((on_disk->state == EXT2_STATE_CLEAN) == in_order);
    assert(on_disk->blocks == before.blocks && on_disk->magic == EXT2_MAGIC);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static _Alignas(PAGE_SIZE) uint8_t image[DISK_SIZE];
    const struct record *records = (const void *)data;
    size_t count = size / sizeof(*records);

    memset(image, 0, sizeof(image));
    for (size_t i = 0; i < count; i++)
        if (records[i].piece < PIECES)
            memcpy(image + records[i].piece * PIECE_SIZE, records[i].bytes, PIECE_SIZE);
    disk = (struct fake_disk){.bytes = image, .size = sizeof(image), .quiet = true};
    if (host_mount() == 0)
        use_volume(records, count);
    return 0;
}

/* Change one record and leave the others in their places. Now and then, add or remove one. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed)
{
    struct record *records = (void *)data;
    size_t count = size / sizeof(*records);

    if (count < 2)
        return LLVMFuzzerMutate(data, size, capacity);

    struct record *chosen = &records[rand_r(&seed) % count];
    int choice = rand_r(&seed) % 8;

    if (choice == 0) {
        *chosen = records[--count];
    } else if (choice == 1 && size + sizeof(*records) <= capacity) {
        records[count] = (struct record){.piece = PIECES, .call = rand_r(&seed)};
        records[count].path = rand_r(&seed);
        records[count++].other_path = rand_r(&seed);
    } else {
        LLVMFuzzerMutate((uint8_t *)chosen, sizeof(*chosen), sizeof(*chosen));
    }
    return count * sizeof(*records);
}
