/*
 * power_cuts IMAGE SEED STEPS: use ext2 at random, and then cut the power after each block that it
 * wrote. Every name holds the number of its directory and its own, and every page that of its file.
 */
#include "kernel/fs/ext2/internal.h"
#include "tests/files/ext2_host.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIRECTORIES 4
#define FILES       24
#define WRITES_MAX  20000

static struct write {
    uint32_t block;
    void *bytes; /* NULL for a flush */
} writes[WRITES_MAX];
static size_t write_count, cut;

static _Alignas(PAGE_SIZE) uint32_t page[PAGE_SIZE / 4];

static struct directory {
    uint32_t tag; /* 0 if it does not exist */
    char path[PATH_SIZE / 4];
    struct file {
        uint32_t tag;
        char path[PATH_SIZE];
    } files[FILES];
} directories[DIRECTORIES];

static uint32_t last_tag;

static uint32_t below(uint32_t limit)
{
    return random() % limit;
}

static void record(uint32_t block, const void *bytes)
{
    ASSERT(write_count < WRITES_MAX);
    writes[write_count++] =
        (struct write){block, bytes ? memcpy(malloc(PAGE_SIZE), bytes, PAGE_SIZE) : NULL};
}

static void *page_of(uint32_t tag)
{
    for (size_t i = 0; i < ARRAY_LENGTH(page); i++)
        page[i] = tag;
    return page;
}

/* Returns the new tag, or 0 if the disk is full. Long names make directories grow. */
static uint32_t create(char *path, const char *parent, uint32_t parent_tag, uint16_t mode)
{
    sprintf(path, "%s/%u-%0240u", parent, parent_tag, ++last_tag);

    int error = host_create(path, mode);

    ASSERT(error == 0 || error == -ENOSPC);
    return error ? 0 : last_tag;
}

/* Its text is its number, padded to lie in the inode, or in a block. */
static void create_link(struct file *file, const struct directory *directory)
{
    char target[PATH_SIZE];

    sprintf(file->path, "%s/%u-%0240u", directory->path, directory->tag, ++last_tag);
    sprintf(target, "%0*u", below(2) ? 20 : 200, last_tag);

    int error = host_symlink(target, file->path);

    ASSERT(error == 0 || error == -ENOSPC);
    file->tag = error ? 0 : last_tag;
}

static void remove_file(struct file *file)
{
    ASSERT(!file->tag || host_remove(file->path) == 0);
    file->tag = 0;
}

/* As with the page cache, a page may get its block long before it is written. */
static void change_file(const struct file *file)
{
    uint32_t first = below(3) ? below(14) : 1034;
    struct ext2_inode *inode;

    ASSERT(host_find(file->path, &inode) == 0);
    if (ext2_is_symlink(inode))
        return;
    if (below(4) == 0) {
        ASSERT(ext2_set_size(inode, below(2) * first * PAGE_SIZE) == 0);
        return;
    }
    inode->next_block = below(volume.super->blocks); /* so that a file spans many groups */
    for (uint32_t index = first; index < first + 4 && ext2_reserve(inode, index) == 0; index++) {
        ASSERT(ext2_set_size(inode, MAX(inode->disk.size, (index + 1) * PAGE_SIZE)) == 0);
        if (below(3))
            ASSERT(host_write_page(inode, index, page_of(file->tag)) == 0);
    }
}

/* Read inode tables until no other block can have kept its buffer. */
static void crowd_the_buffers(void)
{
    uint32_t blocks = volume.super->inodes_per_group * volume.inode_size / PAGE_SIZE;

    lock_acquire(&volume.lock);
    for (uint32_t group = 0; group < volume.groups; group++)
        for (uint32_t block = 0; block < blocks; block++)
            ASSERT(buffer_read(group_read(group)->inode_table + block));
    lock_release(&volume.lock);
}

static void step(void)
{
    struct directory *directory = &directories[below(DIRECTORIES)];
    struct file *file = &directory->files[below(FILES)];
    uint32_t choice = below(100);

    if (!directory->tag) {
        directory->tag = create(directory->path, "", 0, MODE_DIRECTORY | 0755);
    } else if (choice == 0) {
        for (file = directory->files; file < directory->files + FILES; file++)
            remove_file(file);
        ASSERT(host_remove(directory->path) == 0);
        directory->tag = 0;
    } else if (choice < 3) {
        ASSERT(ext2_sync() == 0);
    } else if (choice < 5) {
        crowd_the_buffers();
    } else if (choice < 25) {
        remove_file(file);
    } else if (choice < 35 && !file->tag) {
        create_link(file, directory);
    } else {
        file->tag = file->tag ?: create(file->path, directory->path, directory->tag, MODE_REGULAR);
        if (file->tag)
            change_file(file);
    }
}

static void expect(bool condition, const char *problem, uint32_t tag)
{
    if (!condition)
        panic("after write %zu, number %u %s", cut, tag, problem);
}

/* Or else the next boot could give it to another file. */
static bool is_marked(enum resource kind, uint32_t number)
{
    const struct ext2_group *group = group_read(number / group_size(kind));

    return bit_is_set(buffer_read(kind == BLOCKS ? group->block_bitmap : group->inode_bitmap),
                      number % group_size(kind));
}

/* Returns how many blocks of zeros it has. */
static int check_tree(uint32_t block, int depth, uint32_t tag, bool is_data)
{
    int blank = 0;

    if (!block)
        return 0;
    expect(block < volume.super->blocks && is_marked(BLOCKS, block), "has a free block", tag);

    const uint32_t *words = (uint32_t *)(disk.bytes + (size_t)block * PAGE_SIZE);

    for (size_t i = 0; depth > 0 && i < ARRAY_LENGTH(page); i++)
        blank += check_tree(words[i], depth - 1, tag, is_data);
    if (depth == 0 && is_data)
        expect((!words[0] || words[0] == tag) && !memcmp(words, words + 1, PAGE_SIZE - 4),
               "shows another's bytes", tag);
    return depth > 0 ? blank : !words[0] && !words[1];
}

static void check(uint32_t number, uint32_t tag)
{
    struct ext2_inode inode;
    struct ext2_entry entry;
    bool is_sound = ext2_load(number, &inode) == 0;
    int status = 0, blank = 0;

    /* A name may lead to an inode that is not in use. That gives an error, and no bytes. */
    lock_acquire(&volume.lock);
    expect(is_marked(INODES, number - 1), "has a free inode", tag);
    bool is_link = is_sound && ext2_is_symlink(&inode);
    bool has_blocks = is_sound && !(is_link && inode.disk.size < sizeof(inode.disk.blocks));
    for (int root = 0; has_blocks && root < EXT2_DIRECT_BLOCKS + EXT2_MAX_DEPTH; root++)
        blank += check_tree(inode.disk.blocks[root], MAX(root - EXT2_DIRECT_BLOCKS + 1, 0), tag,
                            ext2_is_regular(&inode));
    lock_release(&volume.lock);

    if (is_link)
        expect(ext2_read_link(&inode, (char *)page) > 0 && strtoul((char *)page, NULL, 10) == tag,
               "is a link with the wrong text", tag);
    for (uint32_t position = 0; is_sound && ext2_is_directory(&inode) &&
                                (status = ext2_next_entry(&inode, &position, &entry)) > 0;) {
        char *rest;

        if (entry.name[0] == '.' || strcmp(entry.name, "lost+found") == 0)
            continue;
        expect(strtoul(entry.name, &rest, 10) == tag, "lists another's names", tag);
        check(entry.inode, strtoul(rest + 1, NULL, 10));
    }
    expect(status == 0 || blank > 0, "has rubbish for names", tag);
}

static void swap_with_disk(struct write *write)
{
    uint8_t *block = disk.bytes + (size_t)write->block * PAGE_SIZE;

    memcpy(page, block, PAGE_SIZE);
    memcpy(block, write->bytes, PAGE_SIZE);
    memcpy(write->bytes, page, PAGE_SIZE);
}

/* Check the disk as it would be with write `cut`, and one in `odds` of those since the flush. */
static void check_cut(size_t flushed, uint32_t odds)
{
    static size_t chosen[WRITES_MAX];
    size_t count = 0;

    for (size_t i = flushed; i <= cut; i++)
        if (i == cut || below(odds) == 0)
            swap_with_disk(&writes[chosen[count++] = i]);
    ASSERT(ext2_mount() == 0);
    check(EXT2_ROOT, 0);
    while (count > 0)
        swap_with_disk(&writes[chosen[--count]]);
}

int main(int argc, char **argv)
{
    size_t flushed = 0;

    ASSERT(argc == 4);
    srandom(atoi(argv[2]));
    disk_attach(argv[1], false);
    disk.watch = record;
    ASSERT(host_mount() == 0);
    for (int steps = atoi(argv[3]); steps > 0; steps--)
        step();
    ASSERT(ext2_unmount() == 0);

    disk_attach(argv[1], false);
    disk.quiet = true;
    for (cut = 0; cut < write_count; cut++) {
        if (writes[cut].bytes) {
            check_cut(flushed, 1);
            check_cut(flushed, 3);
            continue;
        }
        for (; flushed < cut; flushed++)
            swap_with_disk(&writes[flushed]);
        flushed++;
    }
    printf("%zu\n", write_count);
    return 0;
}
