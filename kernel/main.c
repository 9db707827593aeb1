/* Start-up, in the order in which the parts need each other. */
#include "boot/multiboot.h"
#include "drivers/pic.h"
#include "drivers/vga.h"
#include "kernel/block.h"
#include "kernel/clock.h"
#include "kernel/console.h"
#include "kernel/host/link.h"
#include "kernel/host/shutdown.h"
#include "kernel/init.h"
#include "kernel/lib/event.h"
#include "kernel/lib/log.h"
#include "kernel/proc/scheduler.h"
#include "kernel/timer.h"
#include "mm/alloc/heap.h"
#include "mm/alloc/kernel_map.h"
#include "mm/alloc/physical.h"
#include "mm/cache.h"
#include "mm/fast_paths.h"
#include "mm/frame.h"
#include "mm/pool.h"
#include "mm/swap.h"
#include "mm/writer.h"

NORETURN void kernel_main(uint32_t magic, paddr_t multiboot_info);

static struct boot_info boot;
static struct command_line command_line;

static void start_memory(void)
{
    kernel_map_init(boot.ram_end);
    link_open_mailbox();

    /* These size their tables, which physical_open then keeps out of the free list. */
    cache_init(boot.ram_end);
    swap_init();
    pools_init(boot.ram_end);
    NOTIFY(tables_made, boot.ram_end);
    physical_open();
    heap_init();
    frames_init();

    if (boot.ignored_pages)
        log_line("using the first %u MiB of RAM; the other %u MiB cannot be mapped",
                 DIRECT_MAP_LIMIT / MIB, DIV_ROUND_UP(boot.ignored_pages, MIB / PAGE_SIZE));
    log_boot("memory: %u KiB of RAM, %u frames, policy %s", physical_total() * (PAGE_SIZE / KIB),
             frames_limit, global_pool.policy->name);
}

void kernel_main(uint32_t magic, paddr_t multiboot_info)
{
    cpu_init();
    pic_init(TRAP_FIRST_IRQ);
    vga_init();
    multiboot_read(magic, multiboot_info, &boot);
    command_line_parse(boot.command_line, &command_line);
    observers_start(); /* before the console, which may have a key for them */

    console_init();
    link_init();
    log_boot("Faultline");
    if (boot.command_line_cut)
        shutdown_refuse("the command line is longer than %u bytes", COMMAND_LINE_MAX);
    if (command_line.problem[0])
        shutdown_refuse("%s", command_line.problem);
    if (!fpu_init())
        shutdown_refuse("this processor has no SSE; Faultline needs a Pentium III or later");

    physical_init(&boot);
    block_init();
    start_memory();
    syscall_init();
    clock_init();
    timer_init();
    NOTIFY(booted);

    init_start(&command_line);
    writeback_start_daemon();
    pageout_start_daemon();
    scheduler_start();
}
