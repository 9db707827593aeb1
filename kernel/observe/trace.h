/*
 * The trace of `run --trace`: what the pager does, as it does it. docs/trace.md has the events.
 * Nothing here sleeps, allocates, or changes a bit that the pager can see.
 */
#pragma once

#include "mm/slots.h"

struct ata_command;
struct fault;
struct frame;
struct process;
struct space;

extern uint32_t tracing;

/* TRACE(evict, victim, written) calls trace_evict. Host builds of the pure parts have no trace. */
#if __STDC_HOSTED__
#define TRACE(event, ...) ((void)0)
#else
#define TRACE(event, ...) (__builtin_expect(tracing, 0) ? trace_##event(__VA_ARGS__) : (void)0)
#endif

enum transfer {
    TRANSFER_SWAP_IN,
    TRANSFER_SWAP_OUT,
    TRANSFER_FILE_READ,
    TRANSFER_FILE_WRITE,
};

/* Send what has been gathered. */
void trace_flush(void);

/* Each is called just after the thing that it names... */
void trace_boot(void);
void trace_exec(void);
void trace_fork(const struct process *child);
void trace_exit(int status);
void trace_fault(const struct fault *fault, bool in_kernel);
void trace_resume(const struct fault *fault, bool resolved);
void trace_reference(const struct frame *frame);
void trace_take(const struct frame *frame);
void trace_map(const struct frame *frame);
void trace_victim(const struct frame *frame);
void trace_disk(const struct ata_command *command);
void trace_disk_done(bool succeeded);
void trace_transfer(enum transfer transfer, uint32_t first, void *const pages[], uint32_t count,
                    int error);

/* ...and each of these just before. */
void trace_hand(const struct frame *frame);
void trace_clear(const struct frame *frame);
void trace_evict(const struct frame *frame, bool written);
void trace_free(const struct frame *frame, bool evicted);
void trace_unmap(const struct space *space, uint32_t address);
void trace_slot_put(slot_t slot);
