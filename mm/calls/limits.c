#include "mm/calls/limits.h"

#include "kernel/abi/limits.h"
#include "kernel/proc/current.h"

static uint32_t pages_in(vaddr_t start, vaddr_t end, uint32_t resource)
{
    uint32_t pages = 0;

    REGION_FOR_EACH(region, &process_space(current)->regions, start, end) {
        if (resource == RLIMIT_AS || region_is_data(region))
            pages += (MIN(end, region->end) - MAX(start, region->start)) / PAGE_SIZE;
    }
    return pages;
}

/* A process that is over a limit keeps what it has, and only cannot grow. */
static bool within(uint32_t resource, vaddr_t start, vaddr_t end)
{
    if (process_limit(resource) == RLIMIT_NONE)
        return true;

    uint32_t growth = (end - start) / PAGE_SIZE - pages_in(start, end, resource);

    return growth == 0 ||
           pages_in(0, USER_END, resource) + growth <= process_limit(resource) / PAGE_SIZE;
}

bool limits_allow(const struct region *model)
{
    return within(RLIMIT_AS, model->start, model->end) &&
           (!region_is_data(model) || within(RLIMIT_DATA, model->start, model->end));
}

bool limits_stop_stack(vaddr_t address)
{
    uint32_t limit = process_limit(RLIMIT_STACK);
    vaddr_t page = page_floor(address);

    if (page >= USER_END || region_find(&process_space(current)->regions, page))
        return false;
    return (limit < USER_STACK_LIMIT && USER_END - page > limit) ||
           !within(RLIMIT_AS, page, USER_END);
}
