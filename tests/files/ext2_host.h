/* A disk for ext2 on the host, and just enough of a file system on top to use it by path. */
#pragma once

#include "kernel/fs/ext2/ext2.h"

#include <errno.h>

#define PATH_SIZE 2048

struct fake_disk {
    uint8_t *bytes;
    size_t size;
    uint32_t requests[2]; /* by direction */
    uint32_t fail_from;   /* this request, counted from 1, and all later ones fail; or 0 */
    uint32_t blocks_read[1024];
    bool quiet; /* drop the log */

    /* Optional: told of each block that is written, and with NULL of each flush. */
    void (*watch)(uint32_t block, const void *bytes);
};

extern struct fake_disk disk;

/* Start afresh on an image. With `keep`, changes reach its file. */
void disk_attach(const char *image, bool keep);

/* These act as the system calls do, on absolute paths, and return 0 or -errno. */
int host_mount(void);
int host_find(const char *path, struct ext2_inode **inode);
int host_create(const char *path, uint16_t mode);
int host_symlink(const char *target, const char *path);
int host_link(const char *old_path, const char *new_path);
int host_remove(const char *path);
int host_rename(const char *old_path, const char *new_path);
int host_write_page(struct ext2_inode *inode, uint32_t index, void *page);

/*
 * Read everything under `path`, and with `destroy`, change and remove it. Each name that is listed
 * costs one of `*budget`. Returns the number of errors.
 */
int host_walk(const char *path, bool destroy, int *budget);
