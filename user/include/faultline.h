/*
 * Faultline's own system calls, which show the pager at work. <abi/inspect.h> has the structures.
 * Each returns 0, or -1 with errno set: ENOSYS on Linux and under qemu-i386.
 */
#pragma once

#include <abi/inspect.h>
#include <abi/syscalls.h>

long _syscall(long, long, long, long, long, long, long);

static __inline__ int faultline_counters(struct counters *counters)
{
    return _syscall(SYS_counters, (long)counters, sizeof(*counters), 0, 0, 0, 0);
}

static __inline__ int faultline_memory_info(struct memory_info *info)
{
    return _syscall(SYS_memory_info, (long)info, sizeof(*info), 0, 0, 0, 0);
}

/* The nth user process, from 0. ESRCH past the last. */
static __inline__ int faultline_process_info(unsigned n, struct process_info *info)
{
    return _syscall(SYS_process_info, n, (long)info, sizeof(*info), 0, 0, 0);
}

/* The nth region of process `pid`, or of the caller if that is 0. ENOENT past the last. */
static __inline__ int faultline_region_info(int pid, unsigned n, struct region_info *info)
{
    return _syscall(SYS_region_info, pid, n, (long)info, sizeof(*info), 0, 0);
}

/* The caller's page table entry for `address`. The page is not touched. */
static __inline__ int faultline_page_info(const volatile void *address, struct page_info *info)
{
    return _syscall(SYS_page_info, (long)address, (long)info, sizeof(*info), 0, 0, 0);
}
