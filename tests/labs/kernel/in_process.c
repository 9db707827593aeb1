/* What a process does on the grader's behalf inside the kernel, where no system call reaches. */
#include "kernel/fs/fs.h"
#include "kernel/proc/signal.h"
#include "mm/fault.h"
#include "mm/object.h"
#include "mm/reclaim.h"
#include "mm/writeback.h"
#include "tests/labs/kernel/driver.h"

#define WRITEBACK_MAX 8

void lab_set_dying(bool dying)
{
    static uint32_t usual_limit;

    usual_limit = dying ? frames_limit : usual_limit;
    frames_limit = dying ? frames_used : usual_limit;
    current->killed_by = dying ? SIGKILL : 0;
}

static void say_populated(vaddr_t address, enum access access, bool dying)
{
    if (dying)
        lab_set_dying(true);
    lab_say(fault_populate(address, access));
    if (dying)
        lab_set_dying(false);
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

bool lab_obey_in_process(const struct command *command)
{
    const uint32_t *arg = command->arg;
    bool writable;

    if (command_is(command, "populate"))
        say_populated(arg[0], arg[1], arg[2]);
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
    else
        return lab_obey_private(command);
    return true;
}
