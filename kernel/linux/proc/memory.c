/*
 * The machine's memory: meminfo, vmstat, swaps and sysinfo. "Memory" is the frames that programs
 * may use, so that --frames shows. The kernel's own pages are outside it.
 */
#include "kernel/clock.h"
#include "kernel/lib/syscall.h"
#include "kernel/linux/proc/files.h"
#include "kernel/linux/proc/load.h"
#include "kernel/linux/proc/tally.h"
#include "mm/alloc/heap.h"
#include "mm/calls/usercopy.h"
#include "mm/mapping.h"

#define KIB_PER_PAGE  (PAGE_SIZE / KIB)
#define NUMBER_COLUMN 24

enum {
    SYS_sysinfo = 116
};

/* In pages. */
struct memory {
    uint32_t cached, shared_memory, swap_cached, anonymous, mapped;
    uint32_t active, inactive, locked, dirty, being_written, droppable;
    uint32_t tables, promised;
};

static void count_frame(struct memory *memory, const struct frame *frame)
{
    bool of_file = object_is_file(frame->object);

    memory->cached += frame->object != NULL;
    memory->shared_memory += frame->object && !of_file;
    memory->swap_cached += frame_slot(frame).number != 0;
    memory->anonymous += !frame->object && frame_is_mapped(frame);
    memory->mapped += frame->object && frame_is_mapped(frame);
    memory->dirty += of_file && frame_dirty(frame);
    memory->being_written += frame->transit == TRANSIT_WRITE;
    if (frame_entries_with(frame, PTE_LOCKED) > 0) {
        memory->locked++;
        return;
    }
    memory->droppable += of_file;
    ++*(frame_accessed(frame) ? &memory->active : &memory->inactive);
}

static struct memory count_memory(void)
{
    struct memory memory = {0};

    FRAME_FOR_EACH(frame)
        count_frame(&memory, frame);
    PROCESS_FOR_EACH(process) {
        if (!process->space)
            continue;

        struct sizes sizes = sizes_of(process->space);

        memory.tables += table_pages(process->space);
        memory.promised += sizes.data + sizes.stack;
    }
    return memory;
}

void describe_meminfo(struct text *text, UNUSED struct process *process)
{
    struct memory memory = count_memory();
    const struct {
        const char *label;
        uint32_t pages;
    } lines[] = {
        {"MemTotal:", frames_limit},
        {"MemFree:", frames_available()},
        {"MemAvailable:", frames_available() + memory.droppable},
        {"Buffers:", 0}, /* ext2's metadata is in the kernel's heap, and in no frame */
        {"Cached:", memory.cached},
        {"SwapCached:", memory.swap_cached},
        {"Active:", memory.active},
        {"Inactive:", memory.inactive},
        {"Unevictable:", memory.locked},
        {"Mlocked:", memory.locked},
        {"SwapTotal:", slots_total()},
        {"SwapFree:", slots_free()},
        {"Dirty:", memory.dirty},
        {"Writeback:", memory.being_written},
        {"AnonPages:", memory.anonymous},
        {"Mapped:", memory.mapped},
        {"Shmem:", memory.shared_memory},
        {"Slab:", DIV_ROUND_UP(heap_in_use(), PAGE_SIZE) - memory.tables},
        {"PageTables:", memory.tables},
        {"Committed_AS:", memory.promised},
    };

    for (size_t i = 0; i < ARRAY_LENGTH(lines); i++)
        print_pages(text, lines[i].label, NUMBER_COLUMN, lines[i].pages);
}

/* Linux's names, and then Faultline's counters under their own. */
void describe_vmstat(struct text *text, UNUSED struct process *process)
{
    struct memory memory = count_memory();
    const struct {
        const char *name;
        uint64_t value;
    } lines[] = {{"nr_free_pages", frames_available()},
                 {"nr_mlock", memory.locked},
                 {"nr_anon_pages", memory.anonymous},
                 {"nr_mapped", memory.mapped},
                 {"nr_file_pages", memory.cached + memory.swap_cached},
                 {"nr_dirty", memory.dirty},
                 {"nr_writeback", memory.being_written},
                 {"nr_shmem", memory.shared_memory},
                 {"nr_page_table_pages", memory.tables},
                 {"nr_swapcached", memory.swap_cached},
                 {"pgpgin", (counters.file_reads + counters.swap_ins) * KIB_PER_PAGE},
                 {"pgpgout", (counters.file_writes + counters.swap_outs) * KIB_PER_PAGE},
                 {"pswpin", counters.swap_ins},
                 {"pswpout", counters.swap_outs},
                 {"pgfault", counters.page_faults},
                 {"pgmajfault", counters.major_faults}};

    for (size_t i = 0; i < ARRAY_LENGTH(lines); i++)
        print(text, "%s %llu\n", lines[i].name, lines[i].value);
#define PRINT_COUNTER(name) print(text, #name " %llu\n", counters.name);
    COUNTER_NAMES(PRINT_COUNTER)
}

void describe_swaps(struct text *text, UNUSED struct process *process)
{
    print(text, "Filename\t\t\t\tType\t\tSize\t\tUsed\t\tPriority\n");
    if (slots_total() > 0)
        print(text, "%-40spartition\t%u\t\t%u\t\t-2\n", "/dev/hdb", slots_total() * KIB_PER_PAGE,
              (slots_total() - slots_free()) * KIB_PER_PAGE);
}

SYSCALL(sysinfo)
{
    struct {
        uint32_t uptime, loads[3];
        uint32_t memory, free_memory, shared_memory, buffers, swap, free_swap;
        uint32_t processes, high_memory, free_high_memory, unit, unused[2];
    } info = {
        .uptime = DIV_ROUND_UP(clock_now(), NS_PER_SECOND),
        .loads = {load_averages[0], load_averages[1], load_averages[2]},
        .memory = frames_limit,
        .free_memory = frames_available(),
        .shared_memory = count_memory().shared_memory,
        .swap = slots_total(),
        .free_swap = slots_free(),
        .processes = process_count(),
        .unit = PAGE_SIZE,
    };

    /* As on Linux, the sizes are in bytes if they fit. Old programs ignore the unit. */
    if ((uint64_t)(info.memory + info.swap) * PAGE_SIZE <= UINT32_MAX) {
        info.memory *= PAGE_SIZE;
        info.free_memory *= PAGE_SIZE;
        info.shared_memory *= PAGE_SIZE;
        info.swap *= PAGE_SIZE;
        info.free_swap *= PAGE_SIZE;
        info.unit = 1;
    }
    return copy_to_user(arg[0], &info, sizeof(info));
}
