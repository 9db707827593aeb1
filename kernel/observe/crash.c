/* Crashes on request (`--set crash=KIND`), so that each report can be seen and tested. */
#include "kernel/lib/event.h"
#include "kernel/lib/tunable.h"

enum {
    CRASH_NONE,
    CRASH_PANIC,
    CRASH_ASSERT,
    CRASH_FAULT,
    CRASH_STACK,
    CRASH_TRIPLE,
    CRASH_HANG
};

static uint32_t crash;
TUNABLE_CHOICE(crash, "crash", "none", "panic", "assert", "fault", "stack", "triple", "hang");

/* NOLINTNEXTLINE(misc-no-recursion) */
static __attribute__((noinline)) uint32_t overflow_the_stack(uint32_t depth)
{
    volatile uint32_t ballast[256] = {depth};

    return ballast[0] == UINT32_MAX ? 0 : overflow_the_stack(depth + 1) + ballast[1];
}

/* With no interrupt table, the processor can deliver neither this exception nor the next two. */
static void cause_triple_fault(void)
{
    static const uint16_t empty_table[3];

    __asm__ volatile("lidt %0; ud2" : : "m"(empty_table));
}

static void crash_on_request(void)
{
    volatile uint32_t *volatile near_null = (void *)0x10;

    ASSERT(crash != CRASH_ASSERT);
    if (crash == CRASH_PANIC)
        panic("crash=panic asked for it");
    if (crash == CRASH_FAULT)
        *near_null = 1;
    if (crash == CRASH_STACK)
        overflow_the_stack(0);
    if (crash == CRASH_TRIPLE)
        cause_triple_fault();
    while (crash == CRASH_HANG)
        __asm__ volatile("" : : : "memory");
}

static void start(void)
{
    LISTEN(init_started, crash_on_request);
}
OBSERVER(start);
