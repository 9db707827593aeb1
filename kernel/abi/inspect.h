/*
 * What Faultline's own system calls report. The kernel and user programs share this header.
 *
 * Each call takes the caller's size of the structure last, and fills no more than that, so that
 * fields can be added at the end without breaking built programs.
 */
#pragma once

#include <stdint.h>

/* All count from boot, over all processes. docs/counters.md defines them. */
#define COUNTER_NAMES(X)                                                                           \
    X(page_faults)                                                                                 \
    X(major_faults)                                                                                \
    X(zero_fills)                                                                                  \
    X(cow_copies)                                                                                  \
    X(file_reads)                                                                                  \
    X(file_writes)                                                                                 \
    X(swap_ins)                                                                                    \
    X(swap_outs)                                                                                   \
    X(evictions)                                                                                   \
    X(clean_evictions)                                                                             \
    X(clock_scanned)                                                                               \
    X(clock_revolutions)                                                                           \
    X(disk_reads)                                                                                  \
    X(disk_writes)                                                                                 \
    X(peak_frames)                                                                                 \
    X(frames_leaked)                                                                               \
    X(slots_leaked)                                                                                \
    X(kernel_bytes_leaked)                                                                         \
    X(transit_waits)                                                                               \
    X(background_writes)                                                                           \
    X(context_switches)

/* counters(struct counters *, size) */
struct counters {
#define COUNTER_FIELD(name) uint64_t name;
    COUNTER_NAMES(COUNTER_FIELD)
#undef COUNTER_FIELD
};

/* memory_info(struct memory_info *, size). Sizes are in pages. */
struct memory_info {
    uint32_t ram;
    uint32_t kernel; /* the kernel's image, tables, stacks and heap */
    uint32_t frames; /* the limit on user pages and cached file pages together */
    uint32_t frames_used;
    uint32_t frames_cached; /* of those, pages of files */
    uint32_t slots;
    uint32_t slots_used;
    uint32_t textbook; /* 1 when the fast paths are off */
    char policy[16];
};

/* process_info(n, struct process_info *, size): the nth user process, or ESRCH past the last. */
struct process_info {
    int32_t pid;
    int32_t parent;
    uint32_t virtual_pages;
    uint32_t resident_pages;
    uint32_t swapped_pages;
    uint32_t working_set; /* estimated, in pages */
    uint32_t page_faults;
    uint32_t major_faults;
    uint32_t cpu_ms;
    char state[24]; /* "running", "ready", "exited", or what it sleeps for, such as "disk" */
    char name[32];
};

/* region_info(pid, n, struct region_info *, size): ENOENT past the last. Pid 0 is the caller. */
struct region_info {
    uint32_t start;
    uint32_t end;
    uint32_t protection; /* PROT_READ, PROT_WRITE, PROT_EXEC */
    uint32_t shared;
    uint32_t locked;
    uint32_t resident_pages;
    uint32_t dirty_pages;
    uint32_t swapped_pages;
    char name[16];  /* "text", "data", "bss", "heap", "stack", "anonymous" or "file" */
    char path[256]; /* of a mapped file or a library, or empty */
};

enum {
    PAGE_INFO_RESIDENT = 1 << 0, /* the entry names a frame */
    PAGE_INFO_SWAPPED = 1 << 1,  /* the entry names a slot */
    PAGE_INFO_WRITABLE = 1 << 2,
    PAGE_INFO_ACCESSED = 1 << 3,
    PAGE_INFO_DIRTY = 1 << 4,
};

/* page_info(address, struct page_info *, size): the caller's page table entry, left untouched. */
struct page_info {
    uint32_t flags;
    uint32_t frame;
    uint32_t slot;
    uint32_t sharers; /* entries that map the frame */
};
