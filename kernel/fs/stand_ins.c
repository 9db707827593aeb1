/* What the file system does without kernel/linux/. The linker prefers the real functions. */
#include "kernel/abi/errors.h"
#include "kernel/fs/file.h"

WEAK void poll_wake(void)
{
}

WEAK int file_locks_command(UNUSED struct file *file, UNUSED uint32_t command, UNUSED vaddr_t at)
{
    return -EINVAL;
}

WEAK void file_locks_release(UNUSED const struct file *file, UNUSED const void *owner)
{
}

WEAK int file_control(UNUSED uint32_t descriptor, UNUSED uint32_t request, UNUSED uint32_t argument)
{
    return -ENOTTY;
}

WEAK int tree_next_entry(struct inode *directory, uint32_t *position, struct ext2_entry *entry)
{
    return directory->tree ? 0 : ext2_next_entry(&directory->ext2, position, entry);
}

WEAK void trees_unmount(void)
{
}
