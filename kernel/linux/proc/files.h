/* What the files of /proc hold. tree.c gives them their names. */
#pragma once

#include "kernel/linux/proc/text.h"
#include "kernel/linux/trees.h"

/* memory.c */
describer describe_meminfo, describe_vmstat, describe_swaps;

/* load.c */
describer describe_cpuinfo, describe_processor, describe_uptime, describe_loadavg;

/* status.c */
describer describe_stat, describe_statm, describe_status, describe_comm, describe_wchan,
    describe_limits;

/* maps.c */
describer describe_maps, describe_smaps, describe_smaps_rollup;

/* pages.c. These are as in `struct tree_ops`, for the process that owns the inode. */
int read_pagemap(struct inode *inode, uint32_t position, void *buffer, uint32_t size);
int read_cmdline(struct inode *inode, uint32_t position, void *buffer, uint32_t size);
int read_environ(struct inode *inode, uint32_t position, void *buffer, uint32_t size);
int write_clear_refs(struct inode *inode, uint32_t position, const void *buffer, uint32_t size);
