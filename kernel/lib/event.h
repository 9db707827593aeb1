/*
 * The one hook. NOTIFY(victim_picked, victim) says that something has happened, to whoever listens:
 * the trace, the recorder, the checker, a debugger. To understand the kernel, read past it. The
 * listeners are in kernel/observe/ and kernel/linux/, and the kernel runs without them.
 *
 * A listener does not sleep, and changes nothing that a program could notice, except where an
 * event's comment allows it. Names in -ing come before the deed, and the others after.
 */
#pragma once

#include "kernel/lib/address.h"

struct ata_command;
struct fault;
struct frame;
struct list;
struct pool;
struct process;
struct space;
struct trap_frame;

/* The places at which a process may sleep, though often it need not. */
enum sleep_point {
    SLEEP_FOR_FRAME,   /* before it gets one */
    SLEEP_FOR_ROOM,    /* before an object sets a page's place aside */
    SLEEP_BEFORE_DISK, /* its request is the disk's current one, and no byte has moved */
    SLEEP_AFTER_DISK,  /* the bytes have moved, and it has not heard so yet */
    SLEEP_FOR_LOCK,
    SLEEP_FOR_MEMORY, /* the kernel's own */
    SLEEP_IN_COPY,    /* to or from a user's page, which may be absent */
};

#define LISTENERS_MAX 7

/* An event is a list of functions with these parameters, which ends with NULL. */
#define EVENT(name, ...) void (*name[LISTENERS_MAX + 1])(__VA_ARGS__)

extern struct listeners {
    /* A page fault. */
    EVENT(fault_began, const struct fault *fault);
    EVENT(page_located, const struct fault *fault); /* the access is legal */
    EVENT(frame_needed, const struct pool *pool);
    EVENT(frame_filled, const struct frame *frame);   /* NULL if the disk has failed */
    EVENT(page_mapped, const struct frame *frame);    /* the faulting entry is present */
    EVENT(fault_resolved, const struct fault *fault); /* may hide pages, and forbid writes */
    EVENT(fault_ended, const struct fault *fault);    /* `result` is set */

    /* Frames, their entries, and slots. */
    EVENT(hand_advancing, const struct pool *pool);
    EVENT(accessed_clearing, const struct frame *frame);
    EVENT(victim_picked, const struct frame *victim);
    EVENT(evicting, const struct frame *victim, bool written);
    EVENT(frame_taken, const struct frame *frame);
    EVENT(frame_freeing, const struct frame *frame, bool evicted);
    EVENT(mapping_added, const struct frame *frame);
    EVENT(mapping_removing, const struct space *space, vaddr_t address);
    EVENT(entry_moved, struct space *space, vaddr_t from, vaddr_t to); /* may hide the page */
    EVENT(slot_putting, uint32_t slot);
    EVENT(space_forking, const struct space *space);    /* may hide pages */
    EVENT(space_destroying, const struct space *space); /* may hide pages */
    EVENT(string_referenced, const struct frame *frame);

    /* Transfers that have succeeded, from slot or page `first` on, and the disks' attempts. */
    EVENT(swapped_in, void *const pages[], uint32_t count, uint32_t first);
    EVENT(swapped_out, void *const pages[], uint32_t count, uint32_t first);
    EVENT(file_read, void *const pages[], uint32_t count, uint32_t first);
    EVENT(file_written, void *const pages[], uint32_t count, uint32_t first);
    EVENT(disk_starting, const struct ata_command *command);
    EVENT(disk_finished, bool succeeded);

    /* The kernel's own memory. */
    EVENT(allocating, void *caller, bool *fails);    /* may set *fails */
    EVENT(memory_freeing, void *start, size_t size); /* may overwrite it */

    /* Processes. */
    EVENT(trapped, const struct trap_frame *registers);
    EVENT(call_unknown, uint32_t number);
    EVENT(may_sleep, enum sleep_point point); /* may sleep */
    EVENT(switching, struct list *ready);     /* may wake sleepers, and reorder the list */
    EVENT(leaving_kernel, void);              /* may sleep */
    EVENT(forked, const struct process *child);
    EVENT(space_replaced, void); /* by exec, which has yet to touch the new one */
    EVENT(program_starting, void);
    EVENT(crashed, void); /* the current process is killed for what it did */
    EVENT(exited, int status);

    /* The machine. */
    EVENT(tables_made, uint32_t ram_pages); /* may call physical_boot_alloc */
    EVENT(booted, void);
    EVENT(init_started, void); /* may do anything that a kernel thread may */
    EVENT(ticked, void);
    EVENT(view_key_pressed, void);
    EVENT(timed_out, void);
    EVENT(panicked, void);
    EVENT(powering_off, void);
} listeners;

/* With no listener it costs a test, and a marker. */
#define NOTIFY(event, ...)                                                                         \
    do {                                                                                           \
        for (size_t nth = 0; __builtin_expect(listeners.event[nth] != NULL, 0); nth++)             \
            listeners.event[nth](__VA_ARGS__);                                                     \
        EVENT_MARKER(#event, ##__VA_ARGS__, 0, 0);                                                 \
    } while (0)

/*
 * For `faultline gdb`: a nop to stop at, with the event's first argument in eax. The section
 * .stages, which is never loaded, lists each nop's address and event.
 */
#define EVENT_MARKER(name, subject, ...)                                                           \
    __asm__ volatile("1: nop; .pushsection .stages; .long 1b; .asciz \"" name "\"; .popsection"    \
                     :                                                                             \
                     : "a"(subject)                                                                \
                     : "memory")

/* From now on, call `listener` at each such event. */
#define LISTEN(event, listener)                                                                    \
    do {                                                                                           \
        size_t nth = 0;                                                                            \
        while (listeners.event[nth])                                                               \
            nth++;                                                                                 \
        ASSERT(nth < LISTENERS_MAX);                                                               \
        listeners.event[nth] = (listener);                                                         \
    } while (0)

/* Have `start` called once the tunables are set. It may only LISTEN, and set variables. */
#define OBSERVER(start)                                                                            \
    static void (*const start##_entry)(void) __attribute__((used, section("observers"))) = (start)

/* Call each of those. */
void observers_start(void);
