/* /dev, with /dev/null and /dev/zero. */
#include "kernel/fs/tree.h"
#include "kernel/lib/string.h"

static int read_nothing(UNUSED struct inode *inode, UNUSED uint32_t position, UNUSED void *buffer,
                        UNUSED uint32_t size)
{
    return 0;
}

static int read_zeros(UNUSED struct inode *inode, UNUSED uint32_t position, void *buffer,
                      uint32_t size)
{
    memset(buffer, 0, size);
    return (int)size;
}

static int write_nowhere(UNUSED struct inode *inode, UNUSED uint32_t position,
                         UNUSED const void *buffer, uint32_t size)
{
    return (int)size;
}

static const struct tree_ops dev_tree = {.device = DEVICE_DEV};
static const struct tree_ops null = {DEVICE_DEV, .read = read_nothing, .write = write_nowhere};
static const struct tree_ops zero = {DEVICE_DEV, .read = read_zeros, .write = write_nowhere};

FIXED_NODE(dev_directory, .name = "dev", .mode = MODE_DIRECTORY | 0755, .tree = &dev_tree);
FIXED_NODE(dev_null, &dev_directory, "null", MODE_CHARACTER | 0666, 0x0103, .tree = &null);
FIXED_NODE(dev_zero, &dev_directory, "zero", MODE_CHARACTER | 0666, 0x0105, .tree = &zero);
