/*
 * Futexes: sleeping until another process says that a word has changed.
 *
 * A word in a shared mapping is known by its object and its offset there. Its address would not do,
 * since each process may have another, and neither would its frame, which eviction takes away.
 */
#include "kernel/linux/futex.h"

#include "kernel/clock.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/time.h"
#include "kernel/proc/signal.h"
#include "mm/calls/usercopy.h"
#include "mm/object.h"
#include "mm/space.h"

enum {
    SYS_futex = 240,
    SYS_futex_time64 = 422,
};

enum {
    FUTEX_WAIT = 0,
    FUTEX_WAKE = 1,
    FUTEX_WAIT_BITSET = 9,
    FUTEX_WAKE_BITSET = 10,
    FUTEX_PRIVATE = 128,
    FUTEX_CLOCK_REALTIME = 256,
};

#define ANY_BIT UINT32_MAX

struct word {
    uint64_t page; /* its identity */
    uint32_t offset;
};

/* It lies on the waiting process's kernel stack. */
struct waiter {
    struct list link; /* in `waiters`, until it is woken */
    struct word word;
    uint32_t bits; /* a wake must name one of them */
    struct wait_queue sleeper;
};

static struct list waiters = LIST_INIT(waiters);

static int identify(vaddr_t address, bool private, struct word *word)
{
    const struct region *region = region_find(&current->space->regions, address);

    if (address % sizeof(uint32_t))
        return -EINVAL;
    if (address >= USER_END || (!private && (!region || !region_allows(region, ACCESS_READ))))
        return -EFAULT;
    word->offset = page_offset(address);
    word->page = !private && region->shared
                     ? object_page_identity(region->object, region_index(region, address))
                     : space_page_identity(current->space, address);
    return 0;
}

/* The copy may sleep before it reads the word, but not after, so no wake can be missed. */
static int wait(vaddr_t address, struct word word, uint32_t expected, uint32_t bits,
                uint64_t deadline)
{
    struct waiter waiter = {.word = word, .bits = bits};
    uint32_t value;
    int error = copy_from_user(&value, address, sizeof(value));

    if (error < 0 || value != expected)
        return error ?: -EAGAIN;
    wait_queue_init(&waiter.sleeper, "futex");
    list_push_back(&waiters, &waiter.link);
    while (error == 0 && !list_empty(&waiter.link))
        error = sleep_interruptible(&waiter.sleeper, deadline);
    list_remove(&waiter.link);
    return error == -EINTR && deadline ? -ENORESTART : error;
}

/* As on Linux, a limit below 1 counts as 1. Returns how many were woken. */
static int wake(struct word word, int limit, uint32_t bits)
{
    int woken = 0;

    LIST_FOR_EACH(struct waiter, waiter, &waiters, link) {
        if (waiter->word.page != word.page || waiter->word.offset != word.offset ||
            !(waiter->bits & bits))
            continue;
        list_remove(&waiter->link);
        wake_all(&waiter->sleeper);
        if (++woken >= limit)
            break;
    }
    return woken;
}

void futex_wake_one(vaddr_t address)
{
    struct word word;

    if (identify(address, false, &word) == 0)
        wake(word, 1, ANY_BIT);
}

static int futex(const uint32_t arg[6], bool wide)
{
    uint32_t operation = arg[1] & ~(FUTEX_PRIVATE | FUTEX_CLOCK_REALTIME);
    uint32_t clock = arg[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    uint32_t bits = operation >= FUTEX_WAIT_BITSET ? arg[5] : ANY_BIT;
    bool waits = operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET;
    uint64_t time, deadline = 0;
    struct word word;
    int error;

    if ((!waits && operation != FUTEX_WAKE && operation != FUTEX_WAKE_BITSET) ||
        (clock == CLOCK_REALTIME && operation != FUTEX_WAIT_BITSET))
        return -ENOSYS;
    if (waits && arg[3]) {
        error = time_from_user(&time, arg[3], wide);
        if (error < 0)
            return error;
        deadline = operation == FUTEX_WAIT ? clock_now() + time + 1 : time_as_deadline(clock, time);
    }
    error = bits ? identify(arg[0], arg[1] & FUTEX_PRIVATE, &word) : -EINVAL;
    if (error < 0)
        return error;
    return waits ? wait(arg[0], word, arg[2], bits, deadline) : wake(word, (int)arg[2], bits);
}

SYSCALL(futex)
{
    return futex(arg, false);
}

SYSCALL(futex_time64)
{
    return futex(arg, true);
}
