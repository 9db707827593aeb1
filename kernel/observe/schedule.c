#include "kernel/observe/schedule.h"

#include "drivers/ata.h"
#include "drivers/pic.h"
#include "drivers/pit.h"
#include "kernel/abi/errors.h"
#include "kernel/block.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/random.h"
#include "kernel/lib/tunable.h"
#include "kernel/observe/story.h"
#include "kernel/proc/scheduler.h"
#include "kernel/timekeeper.h"
#include "kernel/timer.h"
#include "mm/alloc/physical.h"
#include "mm/mapping.h"
#include "mm/space.h"
#include "mm/swap.h"

#define NO_SEED UINT32_MAX

/* The date repeats too: 1 January 2024. */
#define DATE_AT_BOOT 1704067200

/* In counts of the timer. The shortest outlasts the way into the timer's own handler. */
#define LONGEST_SLICE  (PIT_HERTZ / TICKS_PER_SECOND)
#define SHORTEST_SLICE 8
#define SLICE_BITS     12

/* A nap has up to 2 to this power steps: returns to user mode, switches, or shortest slices. */
#define NAP_BITS 8

struct nap {
    struct list link;
    struct wait_queue sleeper;
    uint64_t last_step;
    const struct frame *frame; /* that the disk is moving, or NULL */
};

static uint32_t seed = NO_SEED;
TUNABLE(seed, "schedule", 0, NO_SEED - 1);

struct director *director;

/* Set by the debugger. QEMU's time leaps at a breakpoint, which must not bring a tick forward. */
bool schedule_time_has_leapt;

/* Whether the timer has had to stop the process since its last fault or system call. */
static bool spinning[PROCESS_SLOTS];

/* Each is 1 chance in so many. Seeds differ in these too, since races differ in what they need. */
static struct {
    uint32_t tick, preemption, nap;
} odds;

static uint64_t steps, step_of_last_tick;
static struct list naps = LIST_INIT(naps);

/* Not random_next, or a policy's choices would shift the schedule's. */
static uint32_t draw(uint32_t bound)
{
    static uint32_t drawn;

    return random_mix(random_mix(~seed) + ++drawn) % bound;
}

/* Small numbers are as likely as large ones. */
static uint32_t draw_length(uint32_t bits)
{
    return draw(2u << draw(bits));
}

static bool is_calm(void)
{
    return director && director->calm;
}

static bool happens(uint32_t one_in)
{
    return !is_calm() && draw(one_in) == 0;
}

static struct list *draw_from(struct list *list)
{
    struct list *chosen = list->next;
    uint32_t seen = 1;

    for (struct list *link = chosen->next; link != list; link = link->next)
        if (draw(++seen) == 0)
            chosen = link;
    return chosen;
}

static void take_nap(const char *reason, const struct frame *frame)
{
    struct nap nap = {.last_step = steps + draw_length(NAP_BITS), .frame = frame};

    wait_queue_init(&nap.sleeper, reason);
    list_push_back(&naps, &nap.link);
    sleep_on(&nap.sleeper);
    list_remove(&nap.link);
}

static void take_step(void)
{
    steps++;
    LIST_FOR_EACH(struct nap, nap, &naps, link) {
        if (nap->last_step < steps)
            wake_all(&nap->sleeper);
    }
}

/* Returns what a process waits for there. May sleep. */
static const char *reach(enum sleep_point point)
{
    static const char *const reasons[] = {
        [SLEEP_FOR_FRAME] = "a frame", [SLEEP_FOR_ROOM] = "room",   [SLEEP_BEFORE_DISK] = "disk",
        [SLEEP_AFTER_DISK] = "disk",   [SLEEP_FOR_LOCK] = "a lock", [SLEEP_FOR_MEMORY] = "memory",
        [SLEEP_IN_COPY] = "a page",
    };

    if (director)
        director->at_sleep_point(point, reasons[point]);
    return reasons[point];
}

static void maybe_nap(enum sleep_point point)
{
    const char *reason = reach(point);

    /* Every system call passes the others, and they would drown the ones that matter. */
    if (happens(point <= SLEEP_FOR_ROOM ? odds.nap : odds.nap * 8))
        take_nap(reason, NULL);
}

/* Requests reach the disk in the order in which they were made, as they do without a schedule. */
static int disk_request(int (*perform)(struct ata_command), struct ata_command command)
{
    static struct wait_queue queue = WAIT_QUEUE_INIT(queue, "disk");
    static bool busy;
    const struct frame *frame =
        command.count ? frame_at(kernel_to_physical(command.pages[0])) : NULL;

    if (busy)
        sleep_on(&queue);
    busy = true;
    take_nap(reach(SLEEP_BEFORE_DISK), frame);

    int error = director && director->fails(&command) ? -EIO : perform(command);

    busy = wake_one(&queue) != NULL;
    take_nap(reach(SLEEP_AFTER_DISK), frame);
    return error;
}

static void await_interrupt(void)
{
    timekeeper_slice = LONGEST_SLICE;
    pit_start_once(LONGEST_SLICE);
    wait_for_interrupt();
}

/* It looks asleep, for a time-out's report, but nothing can wake it. */
static void stand_still(struct wait_queue *queue)
{
    current->state = PROCESS_SLEEPING;
    current->sleeping_on = queue;
    current->killable = false;
    await_interrupt();
    current->state = PROCESS_RUNNING;
}

/* Whether the space has the frame's page, or is likely to: who names its slot is not recorded. */
static bool shares(struct space *space, const struct frame *frame)
{
    SHARER_FOR_EACH(sharer, frame) {
        if (sharer.space == space)
            return true;
    }
    if (!frame->object)
        return swap_slot_is_shared(frame);
    REGION_FOR_EACH(region, &space->regions, 0, USER_END) {
        if (region->object == frame->object)
            return true;
    }
    return false;
}

static bool shares_a_page_in_transit(const struct process *process)
{
    LIST_FOR_EACH(struct nap, nap, &naps, link) {
        if (process->space && nap->frame && nap->frame->state == FRAME_USER &&
            shares(process->space, nap->frame))
            return true;
    }
    return false;
}

static void tick(void)
{
    step_of_last_tick = steps;
    timer_tick();
}

/* The clock counts ticks, and within one a microsecond for each step. */
static uint64_t now(void)
{
    return clock_ticks * NS_PER_TICK + MIN((steps - step_of_last_tick) * 1000, NS_PER_TICK);
}

/* With nobody ready, no napper has been woken yet. */
static void idle(void)
{
    if (!list_empty(&naps)) {
        wake_all(&CONTAINER_OF(draw_from(&naps), struct nap, link)->sleeper);
        if (happens(odds.tick))
            tick();
    } else if (!director || !director->at_idle()) {
        await_interrupt(); /* so that a program's second takes about a second */
        tick();
    }
}

/* Let time pass until some process is ready, and put the one that is to run first. */
static void pick_next(struct list *ready)
{
    story_note_stop();
    take_step();
    while (list_empty(ready))
        idle();

    /* Aim at trouble, but leave everybody a chance. */
    struct process *next = NULL;

    for (int tries = 0; tries < 3 && !(next && shares_a_page_in_transit(next)); tries++)
        next = CONTAINER_OF(draw_from(ready), struct process, link);
    list_remove(&next->link);
    list_push_front(ready, &next->link);
    story_note_start(next);
}

static void tick_in_user_mode(void)
{
    progress_tick(current->user_registers);
    tick();
}

static void end_slice(void)
{
    static uint32_t since_tick;

    spinning[current - processes] = true;
    steps += timekeeper_slice / SHORTEST_SLICE;
    since_tick += timekeeper_slice;
    if (since_tick >= LONGEST_SLICE) {
        since_tick -= LONGEST_SLICE;
        tick_in_user_mode();
    }
    scheduler_yield();
    trap_leave_kernel();
}

/*
 * The timer may have run out while the kernel was busy, and have been started again since. That
 * interrupt, like any device's, came when the host chose, and so must leave no mark.
 */
static void interrupt(struct trap_frame *frame)
{
    uint32_t irq = frame->vector - TRAP_FIRST_IRQ;

    pic_dispatch(irq);
    if (irq != IRQ_TIMER || !pit_has_run_out())
        return;
    if (!trap_from_user(frame))
        block_tick();
    else if (schedule_time_has_leapt)
        schedule_time_has_leapt = false;
    else
        end_slice();
}

static void note_trap(const struct trap_frame *frame)
{
    if (trap_from_user(frame))
        spinning[current - processes] = false;
    story_note_trap(frame);
}

/*
 * Perhaps a tick, or another's turn, and then the next slice. The tool has QEMU count instructions
 * as its time, so the tick that stops a spinning program always comes at the same instruction.
 */
static void leave_kernel(void)
{
    take_step();
    if (happens(odds.tick))
        tick_in_user_mode();
    else if (happens(odds.preemption))
        scheduler_yield();
    scheduler_yield_if_preempted();

    /* The others trap long before a whole tick is over, so a debugger can stop them anywhere. */
    bool brief = spinning[current - processes] && !is_calm();

    timekeeper_slice = brief ? SHORTEST_SLICE + draw_length(SLICE_BITS) : LONGEST_SLICE;
    schedule_time_has_leapt = false;
}

static uint32_t start_clock(void)
{
    pit_start_once(UINT16_MAX);
    pic_register(IRQ_TIMER, NULL);
    return DATE_AT_BOOT;
}

/* The debugger's kernel has another size, and must leave the same RAM free. */
static void pad_kernel(UNUSED uint32_t ram_pages)
{
    extern char kernel_end[];

    physical_boot_alloc(MIB - (vaddr_t)kernel_end % MIB);
}

static void start(void)
{
    static const struct timekeeper seeded = {start_clock, now, interrupt, disk_request,
                                             stand_still};

    if (seed == NO_SEED)
        return;
    timekeeper = &seeded;
    LISTEN(tables_made, pad_kernel);
    LISTEN(trapped, note_trap);
    LISTEN(may_sleep, maybe_nap);
    LISTEN(switching, pick_next);
    LISTEN(leaving_kernel, leave_kernel);
    LISTEN(panicked, story_tell);
    LISTEN(timed_out, story_tell);
    odds.tick = 16u << draw(6);
    odds.preemption = 2u << draw(6);
    odds.nap = 2u << draw(4);
}
OBSERVER(start);
