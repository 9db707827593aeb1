/* Names that the file system's headers had in release 0.1.0. */
#pragma once

#include "kernel/fs/file.h"
#include "kernel/fs/path.h"
#include "kernel/fs/pipe.h"

/* No file has this kind: a device is a FILE_STREAM whose stream says so. */
enum {
    FILE_DEVICE = FILE_PIPE + 1
};

static inline int ext2_set_permissions(struct ext2_inode *inode, uint32_t permissions)
{
    return ext2_change(inode,
                       (struct ext2_changes){.set_permissions = true, .permissions = permissions});
}

static inline int ext2_set_times(struct ext2_inode *inode, uint32_t access_time,
                                 uint32_t modify_time)
{
    return ext2_change(inode, (struct ext2_changes){.set_access_time = true,
                                                    .set_modify_time = true,
                                                    .access_time = access_time,
                                                    .modify_time = modify_time});
}

static inline int released_ext2_create(struct ext2_place place, uint16_t mode,
                                       struct ext2_inode *inode)
{
    return ext2_create(place, mode, NULL, inode);
}

static inline int released_inode_make(struct ext2_place place, uint16_t mode, struct inode **inode)
{
    return inode_make(place, mode, NULL, inode);
}

static inline int released_path_follow(const char *text, struct path *path)
{
    return path_follow(AT_FDCWD, text, 0, path);
}

static inline int released_path_find(const char *text, struct inode **inode)
{
    return path_find(AT_FDCWD, text, 0, inode);
}

static inline int released_path_find_user(vaddr_t address, struct inode **inode)
{
    return path_find_user(AT_FDCWD, address, 0, inode);
}

static inline void released_pipe_close(struct pipe *pipe, bool writing_end)
{
    pipe_close(&(struct file){.flags = writing_end ? O_WRONLY : O_RDONLY, .pipe = pipe});
}

#define ext2_create    released_ext2_create
#define inode_make     released_inode_make
#define path_follow    released_path_follow
#define path_find      released_path_find
#define path_find_user released_path_find_user
#define pipe_close     released_pipe_close
#define has_reader     readers
#define has_writer     writers
