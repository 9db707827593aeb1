/* What stands in for a fast path whose file is absent. The linker prefers the real one. */
#include "mm/fast_paths.h"

#include "kernel/lib/tunable.h"

uint32_t textbook;
TUNABLE(textbook, "textbook", 0, 1);

WEAK bool read_ahead(UNUSED struct fault *fault)
{
    return false;
}

WEAK void read_ahead_in_file(UNUSED struct object *object, UNUSED uint32_t index,
                             UNUSED struct pool *pool)
{
}

WEAK void fault_around(UNUSED const struct fault *fault)
{
}

WEAK void pageout_start_daemon(void)
{
}

WEAK void pageout_keep_ahead(UNUSED struct pool *pool, UNUSED uint32_t frames)
{
}

WEAK uint32_t pages_per_write(void)
{
    return 1;
}
