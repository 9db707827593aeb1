#include "kernel/proc/sleep.h"

#include "kernel/observe/schedule.h"
#include "kernel/proc/scheduler.h"

void wait_queue_init(struct wait_queue *queue, const char *reason)
{
    list_init(&queue->sleepers);
    queue->reason = reason;
}

static void sleep(struct wait_queue *queue, bool killable)
{
    current->state = PROCESS_SLEEPING;
    current->sleeping_on = queue;
    current->killable = killable;
    list_push_back(&queue->sleepers, &current->link);
    scheduler_switch_away();
}

void sleep_on(struct wait_queue *queue)
{
    sleep(queue, false);
}

bool sleep_killable(struct wait_queue *queue)
{
    if (!current->killed_by)
        sleep(queue, true);
    return !current->killed_by;
}

struct process *wake_one(struct wait_queue *queue)
{
    if (list_empty(&queue->sleepers))
        return NULL;

    struct process *sleeper = CONTAINER_OF(queue->sleepers.next, struct process, link);

    scheduler_make_ready(sleeper);
    return sleeper;
}

void wake_all(struct wait_queue *queue)
{
    while (wake_one(queue))
        continue;
}

void wake_urgently(struct wait_queue *queue)
{
    while (!list_empty(&queue->sleepers))
        scheduler_make_ready_first(CONTAINER_OF(queue->sleepers.previous, struct process, link));
}

void lock_init(struct lock *lock, const char *reason)
{
    lock->held = false;
    wait_queue_init(&lock->waiting, reason);
}

/* A released lock passes straight to the longest sleeper, so that nobody can starve. */
void lock_acquire(struct lock *lock)
{
    SCHEDULE(may_sleep, SLEEP_FOR_LOCK);
    if (lock->held)
        sleep_on(&lock->waiting);
    lock->held = true;
}

void lock_release(struct lock *lock)
{
    ASSERT(lock->held);
    lock->held = wake_one(&lock->waiting) != NULL;
}
