/* Faultline's own calls, for tests that watch the mechanism and not only its results. */
#pragma once

#include <faultline.h>

#include "memory.h"

#define COUNTER(name) (counters_now().name)

static inline struct counters counters_now(void)
{
    struct counters counters;

    CHECK_EQUAL(faultline_counters(&counters), 0);
    return counters;
}

static inline struct memory_info memory_now(void)
{
    struct memory_info memory;

    CHECK_EQUAL(faultline_memory_info(&memory), 0);
    return memory;
}

static inline struct process_info process_now(pid_t pid)
{
    struct process_info process;

    for (unsigned n = 0; faultline_process_info(n, &process) == 0; n++)
        if (process.pid == pid)
            return process;
    FAIL("process %d is not listed", (int)pid);
}

static inline struct page_info entry_of(const void *address)
{
    struct page_info entry;

    CHECK_EQUAL(faultline_page_info(address, &entry), 0);
    return entry;
}

static inline bool entry_has(const void *address, uint32_t flag)
{
    return entry_of(address).flags & flag;
}

/* Make the kernel's nth allocation from now fail. Returns what was left of the last count. */
static inline int fail_allocation(int n)
{
    int left = _syscall(SYS_fail_allocation, n, 0, 0, 0, 0, 0);

    CHECK(left >= 0);
    return left;
}

/* Use memory until the page has been evicted, which some policies put off. */
static inline void evict(const void *address)
{
    for (int attempt = 0; entry_has(address, PAGE_INFO_RESIDENT); attempt++) {
        CHECK(attempt < 50);
        push_out();
    }
}
