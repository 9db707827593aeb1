/* Your own read-ahead. docs/labs/prefetch.md has the rules, and read_ahead.h what you may call. */
#include "mm/fast/read_ahead.h"

void read_ahead_on_miss(struct miss *miss, uint64_t page, bool sequential)
{
    /* TODO(prefetch): so far, the kernel reads each missing page alone. */
    (void)miss;
    (void)page;
    (void)sequential;
}
