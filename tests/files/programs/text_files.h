/* Small files of text. */
#pragma once

#include <fcntl.h>
#include <sys/stat.h>

#include "tests/support/check.h"

/* Make a file that holds `text`, and leave it open at its end. */
static inline int file_with(const char *path, const char *text)
{
    int fd = open(path, O_RDWR | O_CREAT | O_TRUNC, 0666);

    CHECK(fd >= 0);
    CHECK_EQUAL(write(fd, text, strlen(text)), strlen(text));
    return fd;
}

static inline bool holds(const char *path, const char *text)
{
    char found[64] = "";
    int fd = open(path, O_RDONLY);
    bool same = read(fd, found, sizeof(found) - 1) == (int)strlen(text) && !strcmp(found, text);

    close(fd);
    return same;
}

static inline struct stat status_of(const char *path)
{
    struct stat status;

    CHECK(stat(path, &status) == 0);
    return status;
}
