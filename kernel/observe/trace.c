/*
 * The trace of `run --trace`: what the pager does, as it does it. docs/trace.md has the events.
 *
 * A run has millions of records, so each is only a few numbers of 7 bits a byte: its type, the
 * microseconds since the last, and its fields. tools/faultlib/trace/wire.py names them, in order.
 */
#include "drivers/ata.h"
#include "kernel/explain.h"
#include "kernel/host/link.h"
#include "kernel/lib/counters.h"
#include "kernel/lib/event.h"
#include "kernel/lib/tunable.h"
#include "kernel/lib/x86.h"
#include "kernel/proc/signal.h"
#include "mm/cache.h"
#include "mm/calls/limits.h"
#include "mm/fast_paths.h"
#include "mm/fault.h"
#include "mm/mapping.h"
#include "mm/object.h"

/* ACPI's timer, where QEMU's firmware puts it. Unlike the ticks, it runs with interrupts off. */
#define TIMER_PORT  0x608
#define TIMER_MASK  0xffffff
#define TIMER_HERTZ 3579545

#define PACKET_SIZE    1024 /* sent in well under a tick */
#define LONGEST_RECORD 1024 /* a transfer of the most pages, or the longest path */

enum record {
    RECORD_BOOT,
    RECORD_PROCESS, /* the records after it are by this process */
    RECORD_EXEC,
    RECORD_FORK,
    RECORD_EXIT,
    RECORD_FAULT,
    RECORD_RESUME,
    RECORD_REFERENCE,
    RECORD_TAKE,
    RECORD_FILL,
    RECORD_MAP,
    RECORD_HAND,
    RECORD_CLEAR,
    RECORD_VICTIM,
    RECORD_EVICT,
    RECORD_FREE,
    RECORD_UNMAP,
    RECORD_SLOT_FREE,
    RECORD_DISK,
    RECORD_DISK_DONE,
    RECORD_TRANSFER,
    RECORD_FILE, /* the path of an object that later records name */
    RECORD_MOVE,
};

/* What a fault will need, as far as can be told when it is raised. */
enum need {
    NEED_ZEROS,
    NEED_FILE,
    NEED_SWAP,
    NEED_CACHED, /* only the entry: the page is in a frame */
    NEED_WRITABLE,
    NEED_REFUSAL,
    NEED_HANDLER,
};

enum transfer {
    TRANSFER_SWAP_IN,
    TRANSFER_SWAP_OUT,
    TRANSFER_FILE_READ,
    TRANSFER_FILE_WRITE,
};

static uint32_t tracing;
TUNABLE(tracing, "trace", 0, 1);

/* Only the bytes below `complete` are sent, so a panic or an NMI never leaves half a record. */
static uint8_t buffer[PACKET_SIZE + LONGEST_RECORD];
static uint32_t used, complete;

static uint32_t timer_last;
static uint64_t timer_counts;

static uint64_t microseconds(void)
{
    uint32_t now = inl(TIMER_PORT);

    timer_counts += (now - timer_last) & TIMER_MASK;
    timer_last = now;
    return timer_counts * 1000000 / TIMER_HERTZ;
}

/* The trace's clock stands still meanwhile, so that it does not count its own cost. */
static void trace_flush(void)
{
    uint32_t size = complete;

    microseconds(); /* the timer wraps in 4.7 s */
    used = complete = 0;
    if (size > 0 && link_enabled)
        link_send(LINK_TRACE, buffer, size);
    timer_last = inl(TIMER_PORT);
}

static void put(uint32_t number)
{
    for (; number >= 0x80; number >>= 7)
        buffer[used++] = number | 0x80;
    buffer[used++] = number;
}

static void put_text(const char *text)
{
    do
        put((uint8_t)*text);
    while (*text++);
}

static void put_record(enum record type, const uint32_t fields[], size_t count)
{
    static uint64_t last_time;
    uint64_t time = microseconds();

    put(type);
    put(time - last_time);
    last_time = time;
    for (size_t i = 0; i < count; i++)
        put(fields[i]);
}

#define FIELDS(...) (uint32_t[]){__VA_ARGS__}, ARRAY_LENGTH(((uint32_t[]){__VA_ARGS__}))

/* Fills are noticed by their counters, so that the fault path needs no hook. */
static void begin(enum record type, const uint32_t fields[], size_t count)
{
    static int pid;
    static uint64_t zero_fills, cow_copies;

    for (; zero_fills < counters.zero_fills; zero_fills++)
        put_record(RECORD_FILL, FIELDS(false));
    for (; cow_copies < counters.cow_copies; cow_copies++)
        put_record(RECORD_FILL, FIELDS(true));
    if (current && current->pid != pid) {
        pid = current->pid;
        put_record(RECORD_PROCESS, FIELDS(pid));
    }
    put_record(type, fields, count);
}

static void end(void)
{
    complete = used;
    if (complete >= PACKET_SIZE)
        trace_flush();
}

#define RECORD(type, ...) (begin(type, FIELDS(__VA_ARGS__)), end())

static uint32_t number(const struct frame *frame)
{
    return frame - user_frames_start;
}

static uint32_t bits(const struct frame *frame)
{
    return frame_accessed(frame) | frame_dirty(frame) << 1;
}

static void trace_boot(void)
{
    timer_last = inl(TIMER_PORT);
    begin(RECORD_BOOT, FIELDS(frames_limit, slots_total(), textbook));
    put_text(global_pool.policy->name);
    end();
}

static void trace_exec(void)
{
    begin(RECORD_EXEC, FIELDS(current->space->id));
    put_text(current->path);
    end();
}

static void trace_fork(const struct process *child)
{
    RECORD(RECORD_FORK, child->pid, child->space->id);
}

static void trace_exit(int status)
{
    RECORD(RECORD_EXIT, status);
}

static bool would_be_handled(struct fault fault, enum fault_result result)
{
    fault.result = result;
    return process_handles_fault(&fault);
}

static enum need need_of(const struct fault *fault, const struct region *region)
{
    if (!region || !region_allows(region, fault->access))
        return would_be_handled(*fault, FAULT_FORBIDDEN) ? NEED_HANDLER : NEED_REFUSAL;

    pte_t entry = pagetable_read(fault->space->directory, fault->address);

    if (pte_has_frame(entry))
        return entry & PTE_PRESENT ? NEED_WRITABLE : NEED_CACHED;
    if (cache_find_for(region, fault->address, entry))
        return NEED_CACHED;
    if (pte_is_swapped(entry))
        return NEED_SWAP;
    if (region->object && region_index(region, fault->address) >= object_pages(region->object) &&
        would_be_handled(*fault, FAULT_PAST_END))
        return NEED_HANDLER;
    if (object_is_file(region->object))
        return NEED_FILE;
    if (region->object && !object_has_hole(region->object, region_index(region, fault->address)))
        return NEED_SWAP;
    return NEED_ZEROS;
}

/* The id of the region's file, or 0 as for region_path. Its path is sent unless it was lately. */
static uint32_t named_file(const struct space *space, const struct region *region)
{
    static uint32_t named[64];
    const char *path = region_path(space, region);
    uint32_t id = path ? region->object->id : 0;

    if (path && named[id % ARRAY_LENGTH(named)] != id) {
        named[id % ARRAY_LENGTH(named)] = id;
        begin(RECORD_FILE, FIELDS(id));
        put_text(path);
        end();
    }
    return id;
}

static void trace_fault(const struct fault *fault)
{
    bool in_kernel = !trap_from_user(fault->registers);
    const struct region *region = region_find(&fault->space->regions, fault->address);
    vaddr_t eip = current->user_registers->eip;
    const struct region *code = region_find(&fault->space->regions, eip);
    uint32_t file = named_file(fault->space, region), library = named_file(fault->space, code);
    const struct region growth = {.start = page_floor(fault->address),
                                  .end = USER_END,
                                  .kind = REGION_STACK,
                                  .protection = PROT_READ | PROT_WRITE};

    if (!region && fault->address < USER_END &&
        fault->address >= USER_END - process_limit(RLIMIT_STACK))
        region = &growth;
    RECORD(RECORD_FAULT, fault->address, eip,
           need_of(fault, region) << 2 | in_kernel << 1 | (fault->access == ACCESS_WRITE),
           region ? region_name(region)[0] : 0,
           region ? (fault->address - region->start) / PAGE_SIZE : 0,
           region ? region_pages(region) : 0, file, library,
           library ? region_offset(code, eip) : 0);
}

static void trace_resume(const struct fault *fault)
{
    RECORD(RECORD_RESUME, (fault->result == FAULT_RESOLVED) | fault->major << 1 |
                              process_handles_fault(fault) << 2);
}

static void trace_reference(const struct frame *frame)
{
    RECORD(RECORD_REFERENCE, number(frame), bits(frame));
}

/* An identity is an object's flag, a space's or an object's id, and a page. */
static void trace_take(const struct frame *frame)
{
    uint32_t owner = frame->identity >> 32;

    RECORD(RECORD_TAKE, number(frame), owner << 2 | frame->pool->exact << 1 | owner >> 31,
           (uint32_t)frame->identity);
}

/* The newest mapping is the first. */
static void trace_map(const struct frame *frame)
{
    RECORD(RECORD_MAP, number(frame), frame->mappings->space->id,
           frame->mappings->address / PAGE_SIZE);
}

static void trace_hand(const struct pool *pool)
{
    const struct frame *frame = hand_peek(pool);
    const struct frame *next = pool_next(pool, frame);

    RECORD(RECORD_HAND, number(frame), bits(frame), next ? next - frame : 0);
}

static void trace_clear(const struct frame *frame)
{
    if (frame_accessed(frame))
        RECORD(RECORD_CLEAR, number(frame), frame_dirty(frame));
}

static void trace_victim(const struct frame *frame)
{
    RECORD(RECORD_VICTIM, number(frame), bits(frame));
}

static void trace_evict(const struct frame *frame, bool written)
{
    RECORD(RECORD_EVICT, number(frame), written, frame_slot(frame).number);
}

static void trace_free(const struct frame *frame, bool evicted)
{
    if (!evicted)
        RECORD(RECORD_FREE, number(frame));
}

static void trace_unmap(const struct space *space, uint32_t address)
{
    if (pagetable_read(space->directory, address) != PTE_EMPTY)
        RECORD(RECORD_UNMAP, space->id, address / PAGE_SIZE);
}

static void trace_move(struct space *space, vaddr_t from, vaddr_t to)
{
    pte_t entry = pagetable_read(space->directory, to);

    if (pte_has_frame(entry)) {
        RECORD(RECORD_UNMAP, space->id, from / PAGE_SIZE);
        RECORD(RECORD_MAP, number(frame_of_entry(entry)), space->id, to / PAGE_SIZE);
    } else {
        RECORD(RECORD_MOVE, space->id, from / PAGE_SIZE, to / PAGE_SIZE, pte_slot(entry).number);
    }
}

static void trace_slot_put(uint32_t slot)
{
    if (slot_references((slot_t){slot}) == 1)
        RECORD(RECORD_SLOT_FREE, slot);
}

static void trace_disk(const struct ata_command *command)
{
    RECORD(RECORD_DISK, command->disk, command->operation, command->first, command->count);
}

static void trace_disk_done(bool succeeded)
{
    RECORD(RECORD_DISK_DONE, succeeded);
}

static void transfer(enum transfer kind, void *const pages[], uint32_t count, uint32_t first)
{
    begin(RECORD_TRANSFER, FIELDS(kind, first, count));
    for (uint32_t i = 0; i < count; i++)
        put(number(frame_at(kernel_to_physical(pages[i]))));
    end();
}

static void trace_swap_in(void *const pages[], uint32_t count, uint32_t first)
{
    transfer(TRANSFER_SWAP_IN, pages, count, first);
}

static void trace_swap_out(void *const pages[], uint32_t count, uint32_t first)
{
    transfer(TRANSFER_SWAP_OUT, pages, count, first);
}

static void trace_file_read(void *const pages[], uint32_t count, uint32_t first)
{
    transfer(TRANSFER_FILE_READ, pages, count, first);
}

static void trace_file_write(void *const pages[], uint32_t count, uint32_t first)
{
    transfer(TRANSFER_FILE_WRITE, pages, count, first);
}

static void start(void)
{
    if (!tracing)
        return;
    LISTEN(booted, trace_boot);
    LISTEN(space_replaced, trace_exec);
    LISTEN(forked, trace_fork);
    LISTEN(exited, trace_exit);
    LISTEN(fault_began, trace_fault);
    LISTEN(fault_ended, trace_resume);
    LISTEN(string_referenced, trace_reference);
    LISTEN(frame_taken, trace_take);
    LISTEN(mapping_added, trace_map);
    LISTEN(hand_advancing, trace_hand);
    LISTEN(accessed_clearing, trace_clear);
    LISTEN(victim_picked, trace_victim);
    LISTEN(evicting, trace_evict);
    LISTEN(frame_freeing, trace_free);
    LISTEN(mapping_removing, trace_unmap);
    LISTEN(entry_moved, trace_move);
    LISTEN(slot_putting, trace_slot_put);
    LISTEN(disk_starting, trace_disk);
    LISTEN(disk_finished, trace_disk_done);
    LISTEN(swapped_in, trace_swap_in);
    LISTEN(swapped_out, trace_swap_out);
    LISTEN(file_read, trace_file_read);
    LISTEN(file_written, trace_file_write);
    LISTEN(ticked, trace_flush);
    LISTEN(powering_off, trace_flush);
}
OBSERVER(start);
