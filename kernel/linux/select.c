/* select, pselect and ppoll: other ways to ask what poll answers. */
#include "kernel/clock.h"
#include "kernel/fs/file.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/poll.h"
#include "kernel/linux/signal_calls.h"
#include "kernel/linux/time.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"
#include "mm/reserve.h"

enum {
    SYS_newselect = 142,
    SYS_pselect6 = 308,
    SYS_ppoll = 309,
    SYS_pselect6_time64 = 413,
    SYS_ppoll_time64 = 414,
};

#define SETS 3

/* What puts a descriptor in the set for reading, for writing, and for exceptions. */
static const uint16_t events_of_set[SETS] = {POLLIN | POLLHUP | POLLERR, POLLOUT | POLLERR,
                                             POLLPRI};

struct set {
    uint32_t words[MAX_DESCRIPTORS / 32];
};

static bool is_member(const struct set *set, uint32_t descriptor)
{
    return set->words[descriptor / 32] >> descriptor % 32 & 1;
}

/* Entry n is descriptor n's. Returns 0 or -EBADF. */
static int sets_to_entries(const struct set sets[SETS], uint32_t count, struct pollfd entries[])
{
    for (uint32_t descriptor = 0; descriptor < count; descriptor++) {
        entries[descriptor].descriptor = (int32_t)descriptor;
        for (int i = 0; i < SETS; i++)
            if (is_member(&sets[i], descriptor))
                entries[descriptor].events |= events_of_set[i];
        if (entries[descriptor].events && !descriptor_file(descriptor))
            return -EBADF;
    }
    return 0;
}

/* Leave only those that are ready in the set. Returns how many they are. */
static int keep_ready(struct set *set, uint16_t events, uint32_t count,
                      const struct pollfd entries[])
{
    struct set ready = {0};
    int members = 0;

    for (uint32_t descriptor = 0; descriptor < count; descriptor++) {
        if (is_member(set, descriptor) && (entries[descriptor].found & events)) {
            ready.words[descriptor / 32] |= 1u << descriptor % 32;
            members++;
        }
    }
    *set = ready;
    return members;
}

/* `arg` has the number of descriptors, and then the addresses of the sets. */
static int select(const uint32_t arg[], uint64_t deadline)
{
    uint32_t count = MIN(arg[0], MAX_DESCRIPTORS), size = DIV_ROUND_UP(count, 32) * 4;
    struct set sets[SETS] = {0};

    if ((int32_t)arg[0] < 0)
        return -EINVAL;
    for (int i = 0; i < SETS; i++)
        if (arg[1 + i] && copy_from_user(&sets[i], arg[1 + i], size))
            return -EFAULT;
    reclaim_for_kernel(0);

    struct pollfd *entries = heap_alloc(MAX_DESCRIPTORS * sizeof(*entries));
    int result = entries ? sets_to_entries(sets, count, entries) : -ENOMEM;

    result = result ?: poll_await(entries, count, deadline);
    result = MIN(result, 0);
    for (int i = 0; i < SETS && result >= 0; i++) {
        result += keep_ready(&sets[i], events_of_set[i], count, entries);
        if (arg[1 + i] && copy_to_user(arg[1 + i], &sets[i], size))
            result = -EFAULT;
    }
    heap_free(entries);
    return result;
}

static int poll(const uint32_t arg[], uint64_t deadline)
{
    return poll_user(arg[0], arg[1], deadline);
}

static uint64_t time_left(uint64_t deadline)
{
    uint64_t now = clock_now();

    return deadline - MIN(deadline, now);
}

struct mask {
    vaddr_t address; /* or 0 */
    uint32_t size;
};

/* As on Linux, the time-out becomes the time that was left, unless it is read-only. */
static int wait_with_mask(int (*wait)(const uint32_t arg[], uint64_t deadline),
                          const uint32_t arg[], vaddr_t timeout, bool wide, struct mask mask)
{
    uint64_t duration = 0;
    int error = timeout ? time_from_user(&duration, timeout, wide) : 0;
    uint64_t deadline = timeout ? clock_now() + duration : 0;

    if (!error && mask.address)
        error = signal_mask_during_call(mask.address, mask.size);
    if (error)
        return error;
    reclaim_for_kernel(0);

    int result = wait(arg, deadline);

    if (duration)
        time_to_user(timeout, time_left(deadline), wide);
    return result;
}

static int pselect(const uint32_t arg[], bool wide)
{
    struct mask mask = {0};

    if (arg[5] && copy_from_user(&mask, arg[5], sizeof(mask)))
        return -EFAULT;
    return wait_with_mask(select, arg, arg[4], wide, mask);
}

SYSCALL(pselect6)
{
    return pselect(arg, false);
}

SYSCALL(pselect6_time64)
{
    return pselect(arg, true);
}

SYSCALL(ppoll)
{
    return wait_with_mask(poll, arg, arg[2], false, (struct mask){arg[3], arg[4]});
}

SYSCALL(ppoll_time64)
{
    return wait_with_mask(poll, arg, arg[2], true, (struct mask){arg[3], arg[4]});
}

SYSCALL(newselect)
{
    struct {
        int32_t seconds, microseconds;
    } time;

    if (!arg[4])
        return select(arg, 0);
    if (copy_from_user(&time, arg[4], sizeof(time)))
        return -EFAULT;
    if (time.seconds < 0 || time.microseconds < 0)
        return -EINVAL;

    uint64_t duration =
        time.seconds * NS_PER_SECOND + (uint64_t)time.microseconds * NS_PER_MICROSECOND;
    uint64_t deadline = clock_now() + duration;
    int result = select(arg, deadline);
    struct timespec32 left = to_timespec(time_left(deadline));

    time.seconds = left.seconds;
    time.microseconds = left.nanoseconds / NS_PER_MICROSECOND;
    if (duration)
        copy_to_user(arg[4], &time, sizeof(time));
    return result;
}
