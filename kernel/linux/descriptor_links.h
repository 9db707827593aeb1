/* /proc/PID/fd: a symbolic link for each of a process's descriptors. */
#pragma once

#include "kernel/linux/trees.h"

/* Invent the directory. Returns 0 or -ENOMEM. May sleep. */
int descriptor_directory(int pid, struct inode **found);
