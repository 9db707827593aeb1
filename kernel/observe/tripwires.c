/*
 * For `fault catch` in GDB. Each fault reads the byte of its page, so the debugger can watch one
 * byte and let the faults on other pages pass at full speed.
 */
#include "kernel/lib/event.h"
#include "mm/fault.h"

/* On a page of their own, since QEMU slows every access to a page that is watched. */
_Alignas(PAGE_SIZE) const volatile uint8_t stage_tripwires[PAGE_SIZE];

static void trip(const struct fault *fault)
{
    (void)stage_tripwires[fault->address / PAGE_SIZE % sizeof(stage_tripwires)];
}

static void start(void)
{
    LISTEN(fault_began, trip);
}
OBSERVER(start);
