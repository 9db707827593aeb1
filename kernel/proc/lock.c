#include "kernel/proc/lock.h"

#include "kernel/lib/event.h"
#include "kernel/proc/process.h"

void lock_init(struct lock *lock, const char *reason)
{
    lock->held = false;
    wait_queue_init(&lock->waiting, reason);
}

/* A released lock passes straight to the longest sleeper, so that nobody can starve. */
void lock_acquire(struct lock *lock)
{
    NOTIFY(may_sleep, SLEEP_FOR_LOCK);
    if (lock->held)
        sleep_on(&lock->waiting);
    lock->held = true;
    current->locks_held++;
}

void lock_release(struct lock *lock)
{
    ASSERT(lock->held && current->locks_held > 0);
    current->locks_held--;
    lock->held = wake_one(&lock->waiting) != NULL;
}

bool process_holds_lock(const struct process *process)
{
    return process->locks_held > 0;
}
