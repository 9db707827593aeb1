/* What a process does on the grader's behalf inside the kernel, where no system call reaches. */
#include "kernel/fs/fs.h"
#include "kernel/proc/signal.h"
#include "mm/fault.h"
#include "mm/object.h"
#include "mm/reclaim.h"
#include "mm/writeback.h"
#include "tests/labs/kernel/driver.h"

#define WRITEBACK_MAX 8

/* The host reads its `state` from RAM, since the next step may be a later lab's panic. */
static struct fault forged_fault;

/* If `dying`, it is as for a process that has been killed while no frame is free. */
static void say_fault(vaddr_t address, enum access access, bool dying)
{
    struct fault fault = {.space = current->space, .address = address, .access = access};
    uint32_t limit = frames_limit;

    progress_begin_fault(NULL);
    if (dying) {
        current->killed_by = SIGKILL;
        frames_limit = frames_used;
    }
    lab_say(fault_resolve(&fault));
    lab_say(fault.major);
    lab_say(current->progress.held_count);
    if (dying) {
        current->killed_by = 0;
        frames_limit = limit;
    }
    progress_end_turn();
}

static void fault_on_entry(vaddr_t address, enum access access, pte_t entry)
{
    forged_fault = (struct fault){.space = current->space, .address = address, .access = access};
    *pagetable_walk(current->space->directory, address, true) = entry;
    progress_begin_fault(NULL);
    fault_resolve(&forged_fault);
}

/* With room again, the pool asks for no second eviction, however this one ends. */
static struct frame *pick_only_frame(struct pool *pool)
{
    pool->limit = POOL_UNLIMITED;
    return pool_next(pool, NULL);
}

/* The frame moves to a full pool of its own, so that it is the victim. `heir` may take it then. */
static bool try_to_evict(struct frame *frame, vaddr_t heir)
{
    static const struct policy only = {.name = "only", .pick_victim = pick_only_frame};
    struct pool pool;

    if (!frame || !frame_evictable(frame))
        return false;
    pool_open(&pool, &only, 1);
    pool_remove(frame, false);
    pool_add(&pool, frame);
    reclaim_for_pool(&pool);
    pool_close(&pool);
    if (heir)
        fault_populate(heir, ACCESS_WRITE);
    return true;
}

/* As the background writer does: the pages stay mapped. Only a file's can be several. */
static int write_in_place(uint32_t pid, uint32_t first, uint32_t count)
{
    struct frame *frames[WRITEBACK_MAX] = {0};

    for (uint32_t i = 0; i < count; i++)
        frames[i] = lab_frame(pid, first + i);

    int error = writeback(frames, count);

    for (uint32_t i = 0; i < count; i++)
        frame_free_if_unused(frames[i]);
    return error;
}

static void pretend_to_write(struct frame *frame)
{
    frame_begin_transit(frame, TRANSIT_WRITE);
    lab_pause("disk");
    frame_end_transit(frame);
}

/* What mmap will do once its lab is done, and what exec does with `zeros_from`. */
static int map_file(const uint32_t arg[])
{
    struct region region = {
        .start = arg[0],
        .end = arg[0] + arg[1] * PAGE_SIZE,
        .protection = arg[2],
        .shared = arg[3],
        .object = lab_file,
        .first_index = arg[4],
        .zeros_from = arg[5],
    };

    return space_map(current->space, &region);
}

/* What fork will do with a swapped entry once its lab is done. */
static void share_slot(uint32_t pid, vaddr_t address)
{
    slot_t slot = pte_slot(pagetable_read(process_find((int)pid)->space->directory, address));

    slot_get(slot);
    *pagetable_walk(current->space->directory, address, true) = pte_for_slot(slot);
}

bool lab_obey_in_process(const struct command *command)
{
    const uint32_t *arg = command->arg;
    bool writable;

    if (command_is(command, "fault"))
        say_fault(arg[0], arg[1], arg[2]);
    else if (command_is(command, "forged_state"))
        lab_say((vaddr_t)&forged_fault.state);
    else if (command_is(command, "forge"))
        fault_on_entry(arg[0], arg[1], arg[2]);
    else if (command_is(command, "evict"))
        lab_say(try_to_evict(lab_frame(arg[0], arg[1]), arg[2]));
    else if (command_is(command, "writeback"))
        lab_say(write_in_place(arg[0], arg[1], arg[2]));
    else if (command_is(command, "pretend_write"))
        pretend_to_write(lab_frame(arg[0], arg[1]));
    else if (command_is(command, "make_room"))
        lab_say(object_make_room(lab_frame(arg[0], arg[1])));
    else if (command_is(command, "object_sync"))
        lab_say(object_sync(lab_file, arg[0], arg[1]));
    else if (command_is(command, "adopt"))
        lab_say(fs_object_to_map((int)arg[0], &lab_file, &writable));
    else if (command_is(command, "map_file"))
        lab_say(map_file(arg));
    else if (command_is(command, "share_slot"))
        share_slot(arg[0], arg[1]);
    else
        return false;
    return true;
}
