/*
 * A file's attributes, by a path as path.h has it. All may sleep, and return 0 or -errno. A flag
 * other than AT_SYMLINK_NOFOLLOW and AT_EMPTY_PATH gives -EINVAL.
 */
#pragma once

#include "kernel/fs/file.h"

struct stat64 attributes_of_file(const struct file *file); /* does not sleep */
int attributes_at(uint32_t at, vaddr_t path, uint32_t flags, struct stat64 *status);

int attributes_change(uint32_t descriptor, struct ext2_changes changes);
int attributes_change_at(uint32_t at, vaddr_t path, uint32_t flags, struct ext2_changes changes);
