/* Sleep and wake-up, as current.h and signal.h describe them. */
#include "kernel/abi/errors.h"
#include "kernel/clock.h"
#include "kernel/proc/scheduler.h"
#include "kernel/proc/signal.h"

void wait_queue_init(struct wait_queue *queue, const char *reason)
{
    list_init(&queue->sleepers);
    queue->reason = reason;
}

static void sleep(struct wait_queue *queue, bool killable)
{
    ASSERT(current->state == PROCESS_RUNNING);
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
    ASSERT(!process_holds_lock(current));
    if (!current->killed_by)
        sleep(queue, true);
    return !current->killed_by;
}

/* After a sleep the caller looks at its facts first: what it waited for outranks a signal. */
int sleep_interruptible(struct wait_queue *queue, uint64_t deadline)
{
    if (deadline && deadline <= clock_now())
        return -ETIMEDOUT;
    if (current->killed_by || signal_due())
        return -EINTR;
    current->interruptible = true;
    current->wake_time = deadline;
    sleep_killable(queue);
    current->interruptible = false;
    current->wake_time = 0;
    return current->killed_by ? -EINTR : 0;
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
