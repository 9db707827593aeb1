/* ext2 on the host: ext2_test CASE IMAGE [SEED]. test_ext2.py makes the images and checks them. */
#include "kernel/fs/ext2/internal.h"
#include "tests/files/ext2_host.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define RUN_PAGES 300
#define FILE_MODE (MODE_REGULAR | 0644)

static _Alignas(PAGE_SIZE) uint32_t memory[RUN_PAGES][PAGE_SIZE / 4];
static void *pages[RUN_PAGES];
static const char *image;

static uint32_t below(uint32_t limit)
{
    return random() % limit;
}

static void *page_of(uint32_t word)
{
    for (size_t i = 0; i < ARRAY_LENGTH(memory[0]); i++)
        memory[0][i] = word + i;
    return memory[0];
}

static struct ext2_inode *new_file(const char *path)
{
    struct ext2_inode *inode;

    ASSERT(host_create(path, FILE_MODE) == 0 && host_find(path, &inode) == 0);
    return inode;
}

/* The model is the host's own file system: the working directory gets each change too. */

static void random_path(char *path)
{
    for (uint32_t depth = below(3); depth > 0; depth--)
        path += sprintf(path, "/%u", below(3));

    /* Many lengths, so that directories take several blocks and their gaps vary. */
    uint32_t name = below(3) ? below(64) : below(3);

    sprintf(path, "/%0*u", name < 3 ? 1 : (int)name * 4 + 3, name);
}

static void expect_same(int ours, int host_result, const char *path)
{
    int theirs = host_result < 0 ? -errno : 0;

    if (ours != theirs)
        panic("%s: ext2 says %d, and the host %d", path, ours, theirs);
}

static void use_data(const char *path)
{
    static const uint32_t near_boundaries[] = {0, 0, 8, 1030};
    uint32_t first = near_boundaries[below(4)] + below(10), count = 1 + below(12);
    struct ext2_inode *inode;

    if (host_find(path, &inode) || !ext2_is_regular(inode))
        return;

    int descriptor = open(path + 1, O_RDWR);

    if (below(4) == 0) {
        ASSERT(ext2_set_size(inode, first * PAGE_SIZE) == 0);
        ASSERT(ftruncate(descriptor, first * PAGE_SIZE) == 0);
    } else if (below(2)) {
        for (uint32_t index = first; index < first + count; index++) {
            int error = host_write_page(inode, index, page_of(random()));

            ASSERT(error == 0 || error == -ENOSPC);
            ASSERT(error || pwrite(descriptor, memory, PAGE_SIZE, index * PAGE_SIZE) == PAGE_SIZE);
        }
    } else {
        uint8_t expected[12 * PAGE_SIZE] = {0};

        ASSERT(ext2_transfer(inode, BLOCK_READ, first, pages, count) == 0);
        ASSERT(pread(descriptor, expected, count * PAGE_SIZE, first * PAGE_SIZE) >= 0);
        ASSERT(memcmp(memory, expected, count * PAGE_SIZE) == 0);
    }
    ASSERT(inode->disk.size == lseek(descriptor, 0, SEEK_END));
    close(descriptor);
}

#define BOTH(ours, theirs)                                                                         \
    do {                                                                                           \
        int result = (ours);                                                                       \
        if (result != -ENOSPC)                                                                     \
            expect_same(result, (theirs), #ours);                                                  \
        full += result == -ENOSPC;                                                                 \
    } while (0)

static bool is_above(const char *ancestor, const char *path)
{
    return strncmp(ancestor, path, strlen(ancestor)) == 0 && path[strlen(ancestor)] == '/';
}

static void test_model(void)
{
    char a[PATH_SIZE], b[PATH_SIZE];
    int full = 0;

    for (int step = 1; step <= 12000; step++) {
        uint32_t choice = below(12);

        random_path(a);
        random_path(b);
        if (choice < 2 && strlen(strrchr(a, '/')) > 2)
            BOTH(host_create(a, FILE_MODE), mknod(a + 1, S_IFREG | 0644, 0));
        else if (choice < 2)
            BOTH(host_create(a, MODE_DIRECTORY | 0755), mkdir(a + 1, 0755));
        else if (choice == 2)
            BOTH(host_link(a, b), link(a + 1, b + 1));
        else if (choice == 3)
            BOTH(host_remove(a), remove(a + 1));
        else if (choice == 4 && !is_above(b, a)) /* which the layer above ext2 refuses */
            BOTH(host_rename(a, b), rename(a + 1, b + 1));
        else
            use_data(a);
        if (step % 5000 == 0)
            ASSERT(ext2_unmount() == 0 && host_mount() == 0);
    }
    printf("%d\n", full);
}

static int walk_all(bool destroy)
{
    return host_walk("", destroy, &(int){3000});
}

static void test_read(void)
{
    ASSERT(disk.requests[BLOCK_READ] <= 3);
    ASSERT(walk_all(false) == 0 && ext2_sync() == 0 && ext2_unmount() == 0);
    ASSERT(disk.requests[BLOCK_WRITE] == 0);
}

static void test_destroy(void)
{
    ASSERT(walk_all(true) == 0);
}

static void test_add(void)
{
    ASSERT(host_write_page(new_file("/many/added"), 0, page_of(0)) == 0);
}

static void test_far(void)
{
    struct ext2_inode *inode = new_file("/far");
    uint32_t last = EXT2_MAX_FILE_SIZE / PAGE_SIZE;

    ASSERT(host_write_page(inode, last, page_of(7)) == 0);
    ASSERT(inode->disk.sectors == 3 * 8);
    ASSERT(ext2_transfer(inode, BLOCK_READ, last - 1, pages, 2) == 0);
    ASSERT(memory[0][5] == 0 && memory[1][5] == 12);
}

static uint32_t requests_to_read(struct ext2_inode *inode)
{
    uint32_t before = disk.requests[BLOCK_READ];

    ASSERT(ext2_transfer(inode, BLOCK_READ, 0, pages, RUN_PAGES) == 0);
    for (uint32_t index = 0; index < RUN_PAGES; index++)
        ASSERT(memory[index][0] == index);
    return disk.requests[BLOCK_READ] - before;
}

static void test_runs(void)
{
    struct ext2_inode *alone = new_file("/alone"), *a = new_file("/a"), *b = new_file("/b");

    for (uint32_t index = 0; index < RUN_PAGES; index++)
        ASSERT(host_write_page(alone, index, page_of(index)) == 0);
    for (uint32_t index = 0; index < RUN_PAGES; index++)
        ASSERT(!host_write_page(a, index, page_of(index)) && !host_write_page(b, index, memory));

    /* One run ends at the first table, and the next at the most that a request can move. */
    ASSERT(requests_to_read(alone) == 3);
    ASSERT(requests_to_read(a) <= RUN_PAGES / 32 + 3 && requests_to_read(b) <= RUN_PAGES / 32 + 3);
}

static uint32_t fill(struct ext2_inode *inode)
{
    uint32_t count = 0;
    int error;

    while (!(error = host_write_page(inode, count, memory)))
        count++;
    ASSERT(error == -ENOSPC);
    return count;
}

static void test_full(void)
{
    struct ext2_inode *inode = new_file("/big");
    uint32_t count = fill(inode);
    char path[32];
    int error = 0;

    ASSERT(host_create("/directory", MODE_DIRECTORY | 0755) == -ENOSPC);
    ASSERT(ext2_set_size(inode, 0) == 0 && inode->disk.sectors == 0 && fill(inode) == count);

    /* One free block is too few for a page that needs tables, and must stay free. */
    ASSERT(ext2_set_size(inode, (count - 1) * PAGE_SIZE) == 0);
    ASSERT(host_write_page(inode, 100000, memory) == -ENOSPC);
    ASSERT(host_write_page(inode, count - 1, memory) == 0);

    for (int i = 0; !error; i++) {
        sprintf(path, "/%d", i);
        error = host_create(path, FILE_MODE);
    }
    ASSERT(error == -ENOSPC);
}

/* On this disk, the search for a free block reads more metadata than the buffers hold. */
static void test_long_search(void)
{
    struct ext2_inode *inode = new_file("/f");

    ASSERT(host_write_page(inode, 20, page_of(20)) == 0);
    ASSERT(ext2_unmount() == 0 && host_mount() == 0 && host_find("/f", &inode) == 0);
    ASSERT(host_write_page(inode, 21, page_of(21)) == 0);
    ASSERT(ext2_transfer(inode, BLOCK_READ, 20, pages, 2) == 0);
    ASSERT(memory[0][0] == 20 && memory[1][0] == 21);
}

/* What never reached the disk can be used again at once, and written data needs no zeros first. */
static void test_thrift(void)
{
    for (int round = 0; round < 1000; round++)
        ASSERT(ext2_reserve(new_file("/brief"), 20) == 0 && host_remove("/brief") == 0);
    ASSERT(disk.requests[BLOCK_WRITE] == 1 && disk.requests[BLOCK_READ] < 10);

    struct ext2_inode *inode = new_file("/f");

    for (uint32_t index = 0; index < 12; index++)
        ASSERT(host_write_page(inode, index, memory) == 0);

    /* After the data come two bitmaps, the descriptor, two inodes, a name and the superblock. */
    ASSERT(ext2_sync() == 0 && disk.requests[BLOCK_WRITE] <= 1 + 12 + 7);
}

static void test_move_out(void)
{
    ASSERT(host_rename("/a/b", "/b") == 0);
}

static void test_crash(void)
{
    new_file("/lost");
    exit(0);
}

/* Mount a private copy, and use all of it. Returns the errors. */
static int exercise(void)
{
    disk.quiet = true;
    return host_mount() ? 1 : walk_all(true) + (ext2_unmount() != 0);
}

static struct fake_disk sound_run(void)
{
    disk_attach(image, false);
    ASSERT(exercise() == 0);
    return disk;
}

/* Whichever request the disk dies at, somebody is told. */
static void test_failing(void)
{
    struct fake_disk sound = sound_run();

    for (uint32_t n = 1; n <= sound.requests[BLOCK_READ] + sound.requests[BLOCK_WRITE]; n++) {
        disk_attach(image, false);
        disk.fail_from = n;
        ASSERT(exercise() > 0);
    }
    exit(0);
}

/* Whichever request fails, a page that was refused a block is still a hole, not a block's past. */
static void test_failed_reserve(void)
{
    struct ext2_inode *inode = new_file("/f");
    int error = -EIO;

    ASSERT(host_write_page(inode, 0, page_of(7)) == 0 && ext2_set_size(inode, 0) == 0);
    ASSERT(ext2_unmount() == 0);
    for (uint32_t n = 1; error; n++) {
        disk_attach(image, false);
        ASSERT(host_mount() == 0 && host_find("/f", &inode) == 0);
        buffers_init(); /* as if other work had taken them all */
        disk.fail_from = disk.requests[BLOCK_READ] + n;
        error = ext2_reserve(inode, 0);
        disk.fail_from = 0;
        ASSERT(ext2_transfer(inode, BLOCK_READ, 0, pages, 1) == 0);
        ASSERT(memory[0][0] == (error ? 0 : 7));
    }
    exit(0);
}

/* Spoil a few words of the blocks that are read. The sanitizers and assertions are the judges. */
static void test_corrupt(void)
{
    struct fake_disk sound = sound_run();
    uint32_t choices = MIN(sound.requests[BLOCK_READ], ARRAY_LENGTH(sound.blocks_read));
    int noticed = 0;

    for (int round = 0; round < 1000; round++) {
        disk_attach(image, false);
        for (uint32_t count = 1 + below(6); count > 0; count--) {
            uint32_t block = sound.blocks_read[below(below(2) ? choices : 8)];
            uint32_t *words = (uint32_t *)(disk.bytes + block * PAGE_SIZE);
            uint32_t at = block ? below(1024 >> below(8)) : EXT2_SUPERBLOCK_OFFSET / 4 + below(26);
            uint32_t values[] = {0, ~0u, below(64), random(), words[at] ^ 1u << below(32)};

            words[at] = values[below(ARRAY_LENGTH(values))];
        }
        noticed += exercise() > 0;
    }
    printf("%d\n", noticed);
    exit(0);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {
        {"model", test_model},
        {"read", test_read},
        {"destroy", test_destroy},
        {"add", test_add},
        {"far", test_far},
        {"runs", test_runs},
        {"full", test_full},
        {"crash", test_crash},
        {"failing", test_failing},
        {"corrupt", test_corrupt},
        {"long_search", test_long_search},
        {"thrift", test_thrift},
        {"move_out", test_move_out},
        {"failed_reserve", test_failed_reserve},
    };

    ASSERT(argc >= 3);
    image = argv[2];
    srandom(argc > 3 ? atoi(argv[3]) : 1);
    for (size_t i = 0; i < RUN_PAGES; i++)
        pages[i] = memory[i];
    disk_attach(image, true);
    if (host_mount())
        return 3;
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        if (strcmp(argv[1], cases[i].name) == 0) {
            cases[i].run();
            return ext2_unmount() != 0;
        }
    }
    panic("there is no case %s", argv[1]);
}
