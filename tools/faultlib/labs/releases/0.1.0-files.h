/* Names that the file system's headers had in release 0.1.0. */
#pragma once

#include "kernel/fs/file.h"

/* No file has this kind: a device is a FILE_STREAM whose stream says so. */
enum {
    FILE_DEVICE = FILE_PIPE + 1
};
