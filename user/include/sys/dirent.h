/* The types behind newlib's <dirent.h>. */
#pragma once

#include <sys/types.h>

#define MAXNAMLEN 255

#define DT_UNKNOWN 0
#define DT_FIFO    1
#define DT_CHR     2
#define DT_DIR     4
#define DT_BLK     6
#define DT_REG     8
#define DT_LNK     10
#define DT_SOCK    12

/* The record of getdents64. d_ino is as much of the number as newlib's ino_t holds, like st_ino. */
struct dirent {
    ino_t d_ino;
    char __rest_of_inode[8 - sizeof(ino_t)];
    __int64_t d_off;
    unsigned short d_reclen;
    unsigned char d_type;
    char d_name[MAXNAMLEN + 1];
};

typedef struct _directory DIR;
