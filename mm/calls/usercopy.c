#include "mm/calls/usercopy.h"

#include "kernel/abi/errors.h"
#include "kernel/lib/event.h"
#include "kernel/proc/current.h"
#include "mm/progress.h"

int usercopy(void *target, const void *source, size_t size);

bool usercopy_running_at(vaddr_t eip)
{
    return eip >= (vaddr_t)usercopy && eip < (vaddr_t)usercopy_failed;
}

static int checked_copy(void *target, const void *source, vaddr_t user_address, size_t size)
{
    ASSERT(!process_holds_lock(current));
    NOTIFY(may_sleep, SLEEP_IN_COPY);

    int error = user_range_valid(user_address, size) ? usercopy(target, source, size) : -EFAULT;

    progress_end_turn(); /* the caller may go on to sleep for a long time */
    return error;
}

int copy_from_user(void *target, vaddr_t source, size_t size)
{
    return checked_copy(target, (const void *)source, source, size);
}

int copy_to_user(vaddr_t target, const void *source, size_t size)
{
    return checked_copy((void *)target, source, target, size);
}

/* Page by page, since the string may end just before memory that cannot be read. */
int copy_string_from_user(char *target, vaddr_t source, size_t capacity)
{
    for (size_t length = 0; length < capacity;) {
        size_t end = MIN(capacity, length + PAGE_SIZE - page_offset(source + length));

        if (copy_from_user(target + length, source + length, end - length) < 0)
            return -EFAULT;
        for (; length < end; length++)
            if (target[length] == '\0')
                return (int)length;
    }
    return -ENAMETOOLONG;
}
