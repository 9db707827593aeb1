#include "mm/reserve.h"

#include "kernel/lib/event.h"
#include "kernel/proc/current.h"
#include "mm/alloc/physical.h"
#include "mm/reclaim.h"

bool reclaim_for_kernel(uint32_t pages)
{
    NOTIFY(may_sleep, SLEEP_FOR_MEMORY);
    while (physical_free() < pages + KERNEL_RESERVE / 2)
        if (process_is_killed(current) || !reclaim_one(NULL))
            return false;
    return physical_free() + frames_used >= pages + KERNEL_RESERVE + FRAMES_MIN;
}

void reclaim_after_failed_allocation(void)
{
    if (!reclaim_for_kernel(0))
        reclaim_by_killing();
}
