/* The superblock: which disks are accepted, and whether the last user left this one in order. */
#include "kernel/clock.h"
#include "kernel/fs/ext2/internal.h"
#include "kernel/lib/format.h"
#include "kernel/lib/log.h"
#include "kernel/lib/string.h"

#define MAKE_ONE "make one with mke2fs -t ext2 -b 4096"

struct ext2_volume volume;

static _Alignas(PAGE_SIZE) uint8_t block_zero[EXT2_BLOCK_SIZE];

/* One of the superblock's three words of features, with the names that mke2fs gives its bits. */
struct feature_set {
    uint32_t supported;
    const char *names[32];
};

static const struct feature_set compatible = {
    1 << 0 | 1 << 3 | 1 << 4 | 1 << 5,
    {"dir_prealloc", "imagic_inodes", "has_journal", "ext_attr", "resize_inode", "dir_index",
     "lazy_bg", NULL, "snapshot_bitmap", "sparse_super2", "fast_commit", "stable_inodes",
     "orphan_file"},
};

static const struct feature_set incompatible = {
    EXT2_FEATURE_FILETYPE,
    {"compression", "filetype", "needs_recovery", "journal_dev", "meta_bg", NULL, "extent", "64bit",
     "mmp", "flex_bg", "ea_inode", NULL, "dirdata", "metadata_csum_seed", "large_dir",
     "inline_data", "encrypt", "casefold"},
};

static const struct feature_set read_only = {
    1 << 0 | 1 << 1,
    {"sparse_super", "large_file", NULL, "huge_file", "uninit_bg", "dir_nlink", "extra_isize", NULL,
     "quota", "bigalloc", "metadata_csum", "replica", "read-only", "project", "shared_blocks",
     "verity", "orphan_present"},
};

/* Append the name of each feature in `used` that we lack, as far as there is room. */
static void name_lacking(const struct feature_set *set, uint32_t used, char *text, size_t capacity)
{
    size_t length = strlen(text);

    for (uint32_t bit = 0; bit < ARRAY_LENGTH(set->names); bit++)
        if (used & ~set->supported & 1u << bit)
            length +=
                format(text + length, capacity - length, " %s", set->names[bit] ?: "(unknown)");
}

static bool format_supported(const struct ext2_superblock *super)
{
    char lacking[144] = "";

    name_lacking(&compatible, super->compatible_features, lacking, sizeof(lacking));
    name_lacking(&incompatible, super->incompatible_features, lacking, sizeof(lacking));
    name_lacking(&read_only, super->read_only_features, lacking, sizeof(lacking));
    if (*lacking)
        log_line("the file disk has unsupported features:%s; " MAKE_ONE, lacking);
    else if (super->revision > 1)
        log_line("the file disk has the unsupported revision %u; " MAKE_ONE, super->revision);
    else if (super->block_size_shift != 2)
        log_line("the file disk has the unsupported block size %u; " MAKE_ONE,
                 KIB << super->block_size_shift % 32);
    else
        return true;
    return false;
}

static bool fits_bitmap(uint32_t bits)
{
    return bits > 0 && bits <= BITMAP_BITS;
}

/* Work out the fixed part of `volume`. False if the superblock's numbers make no sense. */
static bool read_geometry(const struct ext2_superblock *super)
{
    if (!fits_bitmap(super->blocks_per_group) || !fits_bitmap(super->inodes_per_group))
        return false;
    volume.groups = DIV_ROUND_UP(super->blocks, super->blocks_per_group);
    volume.first_inode = super->revision ? super->first_inode : EXT2_OLD_FIRST_INODE;
    volume.inode_size = super->revision ? super->inode_size : sizeof(struct ext2_disk_inode);

    return super->first_group_block == 0 &&
           super->inodes == (uint64_t)volume.groups * super->inodes_per_group &&
           volume.first_inode > EXT2_ROOT && volume.first_inode <= super->inodes &&
           volume.inode_size >= sizeof(struct ext2_disk_inode) &&
           EXT2_BLOCK_SIZE % volume.inode_size == 0 &&
           super->inodes / (EXT2_BLOCK_SIZE / volume.inode_size) < super->blocks;
}

static int transfer_superblock(enum block_direction direction)
{
    return block_transfer(DISK_FILES, direction, 0, (void *[]){block_zero}, 1);
}

int ext2_mount(void)
{
    struct ext2_superblock *super = (void *)(block_zero + EXT2_SUPERBLOCK_OFFSET);
    uint32_t disk_blocks = block_count(DISK_FILES);

    volume = (struct ext2_volume){.super = super};
    lock_init(&volume.lock, "ext2");
    buffers_init();
    order_init();

    if (!disk_blocks) {
        log_line("there is no file disk; attach an ext2 image as the first IDE disk");
        return -ENODEV;
    }
    if (transfer_superblock(BLOCK_READ)) {
        log_line("the file disk cannot be read; check the disk or its image");
        return -EIO;
    }
    if (super->magic != EXT2_MAGIC) {
        log_line("the file disk holds no ext2 file system; " MAKE_ONE);
        return -EINVAL;
    }
    if (!format_supported(super))
        return -EINVAL;
    if (!read_geometry(super))
        return volume_fail("corrupt superblock in block", 0);
    if (super->blocks > disk_blocks) {
        log_line("the file disk has %u blocks, but its file system needs %u; restore the image",
                 disk_blocks, super->blocks);
        return -EIO;
    }
    volume.was_clean = super->state == EXT2_STATE_CLEAN;
    if (!volume.was_clean)
        log_line("the file disk was not left in order; check it with e2fsck");

    int error = groups_init();

    volume.mounted = !error;
    return error;
}

int volume_fail(const char *problem, uint32_t number)
{
    if (!volume.failed)
        log_line("file disk: %s %u; it takes no more changes; check it with e2fsck", problem,
                 number);
    volume.failed = true;
    volume.super->state |= EXT2_STATE_ERRORS;
    return -EIO;
}

/* The disk is marked as in use before its first change, so that a crash leaves a sign. */
int volume_allow_change(void)
{
    ASSERT(volume.lock.held);
    if (volume.failed)
        return -EIO;
    if (volume.changed)
        return 0;
    volume.changed = true;
    volume.super->state &= ~EXT2_STATE_CLEAN;
    return transfer_superblock(BLOCK_WRITE) ? volume_fail("cannot write block", 0) : 0;
}

int ext2_sync(void)
{
    if (!volume.changed)
        return 0;
    lock_acquire(&volume.lock);
    volume.super->write_time = clock_unix_seconds();
    int error = volume.failed ? 0 : order_settle();
    error = error ?: order_write_back() ?: transfer_superblock(BLOCK_WRITE);
    lock_release(&volume.lock);
    if (error || block_flush(DISK_FILES) || volume.failed)
        return -EIO;
    return 0;
}

int ext2_unmount(void)
{
    int error = ext2_sync();

    buffers_init();
    if (error || !volume.changed || !volume.was_clean)
        return error;
    volume.super->state = EXT2_STATE_CLEAN;
    return transfer_superblock(BLOCK_WRITE) ?: block_flush(DISK_FILES);
}
