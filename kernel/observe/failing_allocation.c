/* Makes one of the kernel's allocations fail, so that a test can reach the code that copes. */
#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/lib/syscall.h"
#include "kernel/lib/tunable.h"
#include "kernel/observe/check.h"

/* Counts allocations down. The one that takes it to 0 fails. */
static uint32_t failing_allocation;
TUNABLE(failing_allocation, "fail_allocation", 0, INT32_MAX);

static void count_down(void *caller, bool *fails)
{
    if (failing_allocation == 0 || --failing_allocation > 0)
        return;
    log_line("an allocation fails on request, at 0x%08x in kernel", (vaddr_t)caller - 1);
    *fails = true;
}

/* fail_allocation(n): the nth from now, or none if 0. Returns what was left of the last count. */
SYSCALL(fail_allocation)
{
    uint32_t left = failing_allocation;

    if (!checking)
        return -EPERM;
    failing_allocation = MIN(arg[0], INT32_MAX);
    return (int32_t)left;
}

static void start(void)
{
    if (checking || failing_allocation)
        LISTEN(allocating, count_down);
}
OBSERVER(start);
