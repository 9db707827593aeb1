/*
 * The names of release 0.1.0's headers that the kernel has dropped, for submissions that use them.
 * Where that release told several listeners of one thing, one spelling notifies and the rest idle.
 */
#pragma once

#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/proc/current.h"
#include "kernel/proc/exec.h"
#include "mm/cache.h"
#include "mm/fault.h"

#define page_cache_add    cache_add
#define page_cache_remove cache_remove
#define wake_tick         wake_time
#define alarm_tick        alarm_time
#define ignored_signals   signals.ignored

static inline void log_list(const char *lead, const char *pattern, va_list values)
{
    char line[LOG_LINE_MAX];

    format_list(line, sizeof(line), pattern, values);
    log_line("%s%s", lead, line);
}

enum transfer {
    TRANSFER_SWAP_IN,
    TRANSFER_SWAP_OUT,
    TRANSFER_FILE_READ,
    TRANSFER_FILE_WRITE,
};

static inline void trace_transfer(enum transfer transfer, uint32_t first, void *const pages[],
                                  uint32_t count, int error)
{
    if (error < 0)
        return;
    if (transfer == TRANSFER_SWAP_IN)
        NOTIFY(swapped_in, pages, count, first);
    else if (transfer == TRANSFER_SWAP_OUT)
        NOTIFY(swapped_out, pages, count, first);
    else if (transfer == TRANSFER_FILE_READ)
        NOTIFY(file_read, pages, count, first);
    else
        NOTIFY(file_written, pages, count, first);
}

/* An expression, as the calls were. */
#define RELEASED_NOTIFY(...) ({ NOTIFY(__VA_ARGS__); })

#define tracing                     (listeners.frame_taken[0] != NULL)
#define TRACE(event, ...)           trace_##event(__VA_ARGS__)
#define trace_reference(frame)      RELEASED_NOTIFY(string_referenced, frame)
#define trace_take(frame)           RELEASED_NOTIFY(frame_taken, frame)
#define trace_map(frame)            RELEASED_NOTIFY(mapping_added, frame)
#define trace_victim(frame)         RELEASED_NOTIFY(victim_picked, frame)
#define trace_hand(frame)           RELEASED_NOTIFY(hand_advancing, (frame)->pool)
#define trace_clear(frame)          RELEASED_NOTIFY(accessed_clearing, frame)
#define trace_evict(frame, written) RELEASED_NOTIFY(evicting, frame, written)
#define trace_free(frame, evicted)  RELEASED_NOTIFY(frame_freeing, frame, evicted)
#define trace_unmap(space, address) RELEASED_NOTIFY(mapping_removing, space, address)
#define trace_slot_put(slot)        RELEASED_NOTIFY(slot_putting, (slot).number)
#define record_reference(fault)     RELEASED_NOTIFY(fault_resolved, fault)
#define record_close_window()       RELEASED_NOTIFY(space_forking, NULL)
#define check_poison(memory, size)  RELEASED_NOTIFY(memory_freeing, memory, size)

enum stage {
    STAGE_FAULT,
    STAGE_REGION,
    STAGE_FRAME,
    STAGE_VICTIM,
    STAGE_WRITE_OUT,
    STAGE_READ_IN,
    STAGE_MAP,
    STAGE_REFUSED,
    STAGE_EXEC,
    STAGE_KILLED,
    STAGE_PANIC,
};

extern const volatile uint8_t stage_tripwires[PAGE_SIZE];

/* The debugger knows these names too. A victim's two stages come with its events. */
#define stage_reached(stage, frame)                                                                \
    ({                                                                                             \
        if ((stage) != STAGE_VICTIM && (stage) != STAGE_WRITE_OUT)                                 \
            EVENT_MARKER(#stage, frame, 0);                                                        \
    })

#define refs_page_in(frame)            ((int32_t)frame_identity(frame))
#define check_fails_allocation(caller) ((void)(caller), false)

static inline uint32_t refs_time(void)
{
    FRAME_FOR_EACH(frame) {
        if (frame->pool && frame->pool->exact)
            return frame->pool->time;
    }
    return 0;
}

/* These two now add to the arguments, and note their place in the space. */
static inline int released_exec(const char *path, const struct arguments *arguments,
                                const char **problem)
{
    return exec(path, (struct arguments *)arguments, problem);
}

static inline int released_arguments_push(const struct arguments *arguments, vaddr_t *stack_pointer)
{
    return arguments_push(arguments, process_space(current), stack_pointer);
}

#define exec           released_exec
#define arguments_push released_arguments_push

/* What these did is now done without being asked. */
static inline void released_idle()
{
}

#define check_init          released_idle
#define check_sometimes     released_idle
#define crash_on_request    released_idle
#define lab_driver_run      released_idle
#define record_flush        released_idle
#define record_release      released_idle
#define refs_count_eviction released_idle
#define refs_count_fault    released_idle
#define refs_init           released_idle
#define stage_fault_begins  released_idle
#define trace_boot          released_idle
#define trace_disk          released_idle
#define trace_disk_done     released_idle
#define trace_exec          released_idle
#define trace_exit          released_idle
#define trace_fault         released_idle
#define trace_flush         released_idle
#define trace_fork          released_idle
#define trace_resume        released_idle
#define watch_close         released_idle
#define watch_tick          released_idle
#define watch_toggle        released_idle
